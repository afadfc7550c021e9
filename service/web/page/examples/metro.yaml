# An invented line: no name or figure here was measured.
name: Metro line in the morning peak (invented figures)
headway_s: 180
period: morning_peak
vehicle: metro                # generic: 108 m, 18 doors, 900 places

# Counts are per train that runs to plan. Platform positions count from the end at which the
# front of the train stops.
stops:
  - {id: WES, name: Westfield, boardings: 150, alightings: 0, scheduled_dwell_s: 40,
     platform: &middle {length_m: 140, width_m: 4, stop_position_m: 2, accesses_m: [70]}}
  - {id: QUA, name: Quarry Road, boardings: 110, alightings: 15, scheduled_dwell_s: 40,
     platform: &far_end {length_m: 140, width_m: 4, stop_position_m: 2, accesses_m: [130]}}
  - {id: HOS, name: Hospital, boardings: 130, alightings: 45, scheduled_dwell_s: 50,
     wheelchair_probability: 0.1, platform: *middle}
  - {id: JUN, name: Junction, boardings: 240, alightings: 110, scheduled_dwell_s: 70,
     platform: &both_ends {length_m: 140, width_m: 6, stop_position_m: 2, accesses_m: [15, 115]}}
  - {id: OLD, name: Old Town, boardings: 150, alightings: 120, scheduled_dwell_s: 60,
     platform: *far_end}
  - {id: MAI, name: Main Station, boardings: 260, alightings: 290, scheduled_dwell_s: 80,
     luggage_share: 0.1, platform: *both_ends}
  - {id: EXC, name: Exchange, boardings: 110, alightings: 200, scheduled_dwell_s: 60,
     platform: *both_ends}
  - {id: MUS, name: Museum, boardings: 80, alightings: 130, scheduled_dwell_s: 50,
     platform: *middle}
  - {id: CAM, name: Campus, boardings: 40, alightings: 210, scheduled_dwell_s: 50,
     platform: *far_end}
  - {id: EAS, name: Eastfield, boardings: 0, alightings: 150, platform: *middle}
