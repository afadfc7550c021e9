# Invented options for an invented line.
name: Options for the suburban line (invented figures)
scenario: ../suburban.yaml
base_name: Today
variants:
  - name: Wide doors
    changes: {door_width_m: 1.8}
  - name: Central opening
    changes: {opening: central}
  - name: Metro train
    changes: {vehicle: metro}
  - name: Platform works
    changes:
      - {at: MIL, add_access_m: 45}
      - {at: RIV, step_height_m: 0}
  - name: 30% more riders
    changes: {demand_factor: 1.3}
