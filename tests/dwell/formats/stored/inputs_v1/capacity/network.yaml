# An invented station and junction: no name or figure here was measured.
name: Elmford and Holt junction, a weekday (invented figures)
signalling: {approach_m: 1000, overlap_m: 200}

# Double track from west to east, with two crossovers (X), four platform tracks between W and E,
# and a flat junction (J) for the single track to Holt.
tracks:
  # Eastbound.
  - {id: from Ashby, from_node: Ashby in, to_node: X1, length_m: 6000, speed_kmh: 120, signals: [0, 2000, 4000, 5700]}
  - {id: X1-X4, from_node: X1, to_node: X4, length_m: 240, speed_kmh: 120, direction: both}
  - {id: X4-W1, from_node: X4, to_node: W1, length_m: 60, speed_kmh: 120, direction: both}
  - id: Elmford 2
    from_node: W1
    to_node: E1
    length_m: 900
    speed_kmh: 120
    signals: [820]
    stopping_places: [{station: Elmford, start_m: 380, end_m: 780}]
  - id: Elmford 1
    from_node: W1
    to_node: E1
    length_m: 900
    speed_kmh: 60
    signals: [820]
    stopping_places: [{station: Elmford, start_m: 80, end_m: 800, kind: both}]
  - {id: E1-J1, from_node: E1, to_node: J1, length_m: 200, speed_kmh: 120}
  - {id: to Dunmore, from_node: J1, to_node: Dunmore out, length_m: 6000, speed_kmh: 120, signals: [1500, 3700]}
  # Westbound, described from west to east as well.
  - {id: to Ashby, from_node: Ashby out, to_node: X2, length_m: 6080, speed_kmh: 120, direction: reverse, signals: [2300, 4500]}
  - {id: X2-X3, from_node: X2, to_node: X3, length_m: 80, speed_kmh: 120, direction: both}
  - {id: X3-W2, from_node: X3, to_node: W2, length_m: 140, speed_kmh: 120, direction: both}
  - id: Elmford 3
    from_node: W2
    to_node: E2
    length_m: 900
    speed_kmh: 120
    direction: reverse
    signals: [80]
    stopping_places: [{station: Elmford, start_m: 120, end_m: 520}]
  - id: Elmford 4
    from_node: W2
    to_node: E2
    length_m: 900
    speed_kmh: 60
    direction: both
    signals: [{at_m: 80, direction: reverse}, {at_m: 820, direction: forward}]
    stopping_places: [{station: Elmford, start_m: 100, end_m: 800, kind: both}]
  - {id: E2-J2, from_node: E2, to_node: J2, length_m: 280, speed_kmh: 120, direction: reverse}
  - {id: J2-J3, from_node: J2, to_node: J3, length_m: 60, speed_kmh: 120, direction: both}
  - {id: from Dunmore, from_node: J3, to_node: Dunmore in, length_m: 5860, speed_kmh: 120, direction: reverse, signals: [300, 2000, 3900, 5860]}
  # Crossovers and the branch.
  - {id: X1-X2, from_node: X1, to_node: X2, length_m: 80, speed_kmh: 60}
  - {id: X3-X4, from_node: X3, to_node: X4, length_m: 80, speed_kmh: 60, direction: both}
  - {id: J1-J2, from_node: J1, to_node: J2, length_m: 80, speed_kmh: 60}
  - id: Holt branch
    from_node: J3
    to_node: Holt
    length_m: 3000
    speed_kmh: 80
    direction: both
    signals: [{at_m: 300, direction: reverse}, {at_m: 3000, direction: reverse}]
    stopping_places: [{station: Mill Lane, start_m: 1400, end_m: 1550}]

trains:
  - &ic
    id: IC east
    category: IC
    rank: 4
    length_m: 250
    speed_kmh: 120
    acceleration_ms2: 0.5
    braking_ms2: 0.8
    route: [from Ashby, X1-X4, X4-W1, Elmford 2, E1-J1, to Dunmore]
    interval: {first: "06:05", last: "22:05", every_s: 1800}
    delay_probability: 0.25
    mean_delay_s: 210
  - <<: *ic
    id: IC west
    route: [from Dunmore, J2-J3, E2-J2, Elmford 3, X3-W2, X2-X3, to Ashby]
    interval: {first: "06:48", last: "22:48", every_s: 1800}
  - &regional
    id: Regional to Holt
    category: RB
    rank: 16
    length_m: 110
    speed_kmh: 120
    acceleration_ms2: 0.8
    braking_ms2: 0.8
    route: [from Ashby, X1-X4, X4-W1, Elmford 2, E1-J1, J1-J2, J2-J3, Holt branch]
    stops:
      - &elmford {station: Elmford, dwell_s: {quantiles_s: {0.1: 35, 0.5: 50, 0.9: 80}}}
      # Nothing can pass a train at this halt, so its dwell and the spread of it count in full.
      - &halt {station: Mill Lane, scheduled_dwell_s: 30, dwell_s: {quantiles_s: {0.5: 24, 0.9: 45}}}
    interval: {first: "05:12", last: "23:12", every_s: 900}
    delay_probability: 0.5
    mean_delay_s: 150
  - <<: *regional
    id: Regional from Holt
    route: [Holt branch, J2-J3, E2-J2, Elmford 3, X3-W2, X2-X3, to Ashby]
    stops: [*halt, *elmford]
    interval: {first: "05:27", last: "23:27", every_s: 900}
  - <<: *regional
    id: Shuttle in
    route: [from Ashby, X1-X2, X2-X3, X3-W2, Elmford 4]
    destination: Elmford
    stops: []
    interval: {first: "06:22", last: "20:22", every_s: 1800}
  - <<: *regional
    id: Shuttle out
    route: [Elmford 4, X3-W2, X2-X3, to Ashby]
    origin: Elmford
    stops: []
    interval: {first: "06:42", last: "20:42", every_s: 1800}
  - &freight
    id: Freight east
    category: Dg
    passenger: false
    rank: 18
    length_m: 600
    speed_kmh: 90
    acceleration_ms2: 0.15
    braking_ms2: 0.35
    route: [from Ashby, X1-X4, X4-W1, Elmford 2, E1-J1, to Dunmore]
    interval: {first: "00:31", last: "23:31", every_s: 3600}
  - <<: *freight
    id: Freight west
    route: [from Dunmore, J2-J3, E2-J2, Elmford 3, X3-W2, X2-X3, to Ashby]
    interval: {first: "00:06", last: "23:36", every_s: 1800}

network:
  sequences: hourly
  arrival_cv: 0.8
  day_and_night: true
