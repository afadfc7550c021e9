# An invented metro: no name or figure here was measured.
name: Metro through the centre, morning peak (invented figures)
period_s: 3600
signalling: {route_setting_s: 2, sighting_s: 3, release_s: 2, cab_signalling: true, overlap_m: 30}

tracks:
  - id: Eastbound
    from_node: West portal
    to_node: East portal
    length_m: 4400
    speed_kmh: 70
    signals: [0, 250, 460, 610, 850, 1150, 1360, 1510, 1750, 2000, 2210, 2360, 2600, 2850,
              3060, 3210, 3450, 3700, 3910, 4060]
    stopping_places:
      - {station: Park, start_m: 480, end_m: 600}
      - {station: Market, start_m: 1380, end_m: 1500}
      - {station: Central, start_m: 2230, end_m: 2350}
      - {station: Museum, start_m: 3080, end_m: 3200}
      - {station: Docks, start_m: 3930, end_m: 4050}

trains:
  - id: Metro
    length_m: 108
    speed_kmh: 80
    acceleration_ms2: 1.0
    braking_ms2: 1.0
    supplement_percent: 3
    route: [Eastbound]
    runs: 24
    # The stops give no dwell, so it is predicted from the passengers below.
    stops: [{station: Park}, {station: Market}, {station: Central}, {station: Museum}, {station: Docks}]
    scenario:
      headway_s: 150
      period: morning_peak
      vehicle: metro          # generic: 108 m, 18 doors of 1.4 m, 900 places
      initial_load: 330
      stops:
        - {id: Park, boardings: 90, alightings: 20}
        - {id: Market, boardings: 120, alightings: 70}
        - {id: Central, boardings: 160, alightings: 180}
        - {id: Museum, boardings: 50, alightings: 140}
        - {id: Docks, boardings: 20, alightings: 150}

headway: {reliability: 0.95}
line: {traffic: suburban}
