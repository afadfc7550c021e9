# Invented measures for the invented metro.
name: More passengers, wider doors (invented figures)
study: metro.yaml
base_name: Today
variants:
  - {name: 20 % more demand, changes: {demand_factor: 1.2}}
  - {name: Doors of 1.8 m, changes: {door_width_m: 1.8}}
  - {name: Both, changes: {demand_factor: 1.2, door_width_m: 1.8}}
  - {name: 50 % more demand, changes: {demand_factor: 1.5}}
