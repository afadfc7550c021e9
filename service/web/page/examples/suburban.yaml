# An invented line: no name or figure here was measured.
name: Suburban line in the morning peak (invented figures)
headway_s: 600
period: morning_peak
delay_s: 60                   # a late train finds more passengers waiting
vehicle: suburban             # generic: 136 m, 16 doors, 1,000 places
luggage_share: 0.03
wheelchair_probability: 0.02

# Counts are per train that runs to plan. Platform positions count from the end at which the
# front of the train stops.
stops:
  - id: NGT
    name: Northgate
    boardings: 100
    alightings: 0
    scheduled_dwell_s: 45
    platform: {length_m: 160, stop_position_m: 10, accesses_m: [80], shelters_m: [[55, 105]]}
  - id: ELM
    name: Elm Park
    boardings: 60
    alightings: 10
    scheduled_dwell_s: 35
    platform: {length_m: 150, stop_position_m: 5, accesses_m: [30, 120], seats_m: [60, 90]}
  - id: MIL
    name: Millbrook           # one access, at the far end: the last doors hold the train
    boardings: 110
    alightings: 15
    scheduled_dwell_s: 45
    platform: {length_m: 160, stop_position_m: 5, accesses_m: [150], shelters_m: [[115, 155]]}
  - id: AIR
    name: Airport
    boardings: 80
    alightings: 35
    luggage_share: 0.5
    scheduled_dwell_s: 60
    platform: {length_m: 210, width_m: 5, stop_position_m: 35, accesses_m: [60, 150]}
  - id: RIV
    name: Riverside           # a low platform
    boardings: 50
    alightings: 25
    step_height_m: 0.2
    scheduled_dwell_s: 50
    platform: {length_m: 145, stop_position_m: 4, accesses_m: [20], seats_m: [45, 75]}
  - id: CEN
    name: Central
    boardings: 110
    alightings: 230
    delay_s: 120
    opening: central
    scheduled_dwell_s: 90
    platform:
      length_m: 210
      width_m: 6
      stop_position_m: 30
      accesses_m: [45, 100, 170]
      access_shares: [3, 2, 1]
      shelters_m: [[0, 210]]
  - id: UNI
    name: University
    boardings: 20
    alightings: 135
    delay_s: 120
    scheduled_dwell_s: 60
    platform: {length_m: 150, stop_position_m: 5, accesses_m: [10, 110]}
  - id: HBR
    name: Harbour
    boardings: 0
    alightings: 80
    delay_s: 120
    platform: {length_m: 150, stop_position_m: 5, accesses_m: [0]}
