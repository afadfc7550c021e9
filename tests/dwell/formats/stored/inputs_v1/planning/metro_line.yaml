# An invented line: no name or figure here was measured.
name: Metro line in the morning peak (invented figures)
headway_s: 180
period: morning_peak
vehicle: metro
stops:
  - {id: WES, name: Westfield, boardings: 150, alightings: 0, scheduled_dwell_s: 40}
  - {id: QUA, name: Quarry Road, boardings: 110, alightings: 15, scheduled_dwell_s: 40}
  - {id: HOS, name: Hospital, boardings: 130, alightings: 45, scheduled_dwell_s: 50}
  - {id: JUN, name: Junction, boardings: 240, alightings: 110, scheduled_dwell_s: 70}
  - {id: OLD, name: Old Town, boardings: 150, alightings: 120, scheduled_dwell_s: 60}
  - {id: MAI, name: Main Station, boardings: 260, alightings: 290, scheduled_dwell_s: 80}
  - {id: EXC, name: Exchange, boardings: 110, alightings: 200, scheduled_dwell_s: 60}
  - {id: MUS, name: Museum, boardings: 80, alightings: 130, scheduled_dwell_s: 50}
  - {id: CAM, name: Campus, boardings: 40, alightings: 210, scheduled_dwell_s: 50}
  - {id: EAS, name: Eastfield, boardings: 0, alightings: 150, scheduled_dwell_s: 30}
