# An invented line: no name or figure here was measured.
name: Tram line in the evening peak (invented figures)
headway_s: 360
period: evening_peak
vehicle: tram                 # generic: 36 m, 6 doors, 225 places

# Counts are per tram that runs to plan. A stop without a platform gets one as long as the tram.
stops:
  - {id: CEN, name: Central Station, boardings: 62, alightings: 0, scheduled_dwell_s: 45,
     platform: {length_m: 80, width_m: 4, accesses_m: [75], shelters_m: [[30, 80]]}}
  - {id: MKT, name: Market Square, boardings: 38, alightings: 14, scheduled_dwell_s: 35,
     platform: {length_m: 50, stop_position_m: 2, accesses_m: [0, 50], shelters_m: [[18, 30]]}}
  - {id: UNI, name: University, boardings: 31, alightings: 22, scheduled_dwell_s: 35,
     platform: {length_m: 50, stop_position_m: 12, accesses_m: [0], seats_m: [10, 20]}}
  - {id: HOS, name: Hospital, boardings: 12, alightings: 27, scheduled_dwell_s: 35,
     wheelchair_probability: 0.1, platform: {length_m: 45, accesses_m: [22]}}
  - {id: MIL, name: Mill Lane, boardings: 5, alightings: 24, scheduled_dwell_s: 30,
     step_height_m: 0.25, platform: {length_m: 42, width_m: 2, accesses_m: [42]}}
  - {id: ORC, name: Orchard Road, boardings: 2, alightings: 29, scheduled_dwell_s: 30}
  - {id: WES, name: Westfield, boardings: 0, alightings: 34}
