# An invented line: no name or figure here was measured.
name: Ashby to Dunmore, 06:00 to 08:00 (invented figures)
period_s: 7200
signalling: {route_setting_s: 12, sighting_s: 12, release_s: 6, approach_m: 1000, overlap_m: 200}

# One direction of a double-track line. Brook is a halt on the open line; Carlton has a loop.
tracks:
  - id: Ashby-Carlton
    from_node: Ashby
    to_node: Carlton west
    length_m: 11000
    speed_kmh: 140
    signals: [0, 2200, 4400, 6600, 8800, {id: Carlton home, at_m: 10700}]
    stopping_places: [{station: Brook, start_m: 5300, end_m: 5500}]
    alignment: [{start_m: 6000, end_m: 9000, gradient_per_mille: 6}]
  - id: Carlton 1
    from_node: Carlton west
    to_node: Carlton east
    length_m: 1000
    speed_kmh: 140
    signals: [{id: Carlton exit 1, at_m: 900}]
    stopping_places: [{station: Carlton, start_m: 450, end_m: 850}]
  - id: Carlton 2
    from_node: Carlton west
    to_node: Carlton east
    length_m: 1000
    speed_kmh: 60
    through_running: false
    signals: [{id: Carlton exit 2, at_m: 900}]
    stopping_places: [{station: Carlton, start_m: 130, end_m: 880, kind: both}]
  - id: Carlton-Dunmore
    from_node: Carlton east
    to_node: Dunmore
    length_m: 10000
    speed_kmh: 140
    signals: [1900, 4000, 6000, 8000]
    speed_limits: [{start_m: 4500, end_m: 5200, speed_kmh: 100}]

trains:
  - id: IC
    rank: 4
    length_m: 250
    speed_kmh: 140
    acceleration_ms2: 0.5
    braking_ms2: 0.8
    supplement_percent: 5
    route: &main [Ashby-Carlton, Carlton 1, Carlton-Dunmore]
    departures: ["06:11", "06:38", "07:11", "07:38"]
    delay_probability: 0.25
    mean_delay_s: 210
  - id: Regional
    rank: 14
    length_m: 140
    speed_kmh: 120
    acceleration_ms2: 0.8
    braking_ms2: 0.8
    supplement_percent: 5
    route: *main
    stops:
      - {station: Brook, scheduled_dwell_s: 42, dwell_s: {quantiles_s: {0.1: 24, 0.5: 32, 0.9: 47}}}
      - {station: Carlton, scheduled_dwell_s: 60, dwell_s: {quantiles_s: {0.5: 45, 0.9: 66}}}
    interval: {first: "06:00", last: "07:59", every_s: 1200}
    delay_probability: 0.5
    mean_delay_s: 120
  - id: Freight
    passenger: false
    rank: 18
    length_m: 600
    speed_kmh: 90
    mass_t: 1400
    traction:
      effort_kn: [[0, 300], [70, 270]]
      resistance_a_kn: 20
      resistance_c_kn_per_kmh2: 0.004
    braking_ms2: 0.35
    supplement_percent: 5
    route: *main
    departures: ["06:05", "06:26", "06:46", "07:05", "07:26", "07:43"]
    delay_probability: 0.5
    mean_delay_s: 600

line:
  traffic: mixed
  economics:                  # in any one currency
    revenue_per_run: 520
    revenue_loss_per_waiting_min: 14
    fixed_cost: 1800
    cost_per_train_km: 6
    cost_per_train_hour: 400
