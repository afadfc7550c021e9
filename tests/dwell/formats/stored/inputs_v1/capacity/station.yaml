# An invented station: no name or figure here was measured.
name: Fenwick Central, morning peak (invented figures)
tracks: 3
period_s: 3600

# Routes of a throat conflict if they share a switch, or if one lists the other under `conflicts`.
throats:
  - id: west
    routes:
      - {id: from Ashby, blocking_s: 110, switches: [W1, W3]}
      - {id: to Ashby, blocking_s: 90, switches: [W2, W4]}
      - {id: from Holt, blocking_s: 130, switches: [W5, W2, W3]}
      - {id: to Holt, blocking_s: 100, switches: [W5, W4]}
  - id: east
    routes:
      - {id: from Dunmore, blocking_s: 110}
      - {id: to Dunmore, blocking_s: 90}
      - {id: bay to Dunmore, blocking_s: 120, conflicts: [from Dunmore, to Dunmore]}

# A train stands for the longer of its scheduled dwell and the time it needs. Without either, it
# runs through.
trains:
  - {id: IC east, entry: from Ashby, exit: to Dunmore, arrivals: ["07:04"], dwell_s: 180}
  - {id: IC west, entry: from Dunmore, exit: to Ashby, arrivals: ["07:51"], dwell_s: 180}
  - id: Regional east
    entry: from Ashby
    exit: to Dunmore
    arrivals: ["07:13", "07:43"]
    scheduled_dwell_s: 120
    dwell_s: &regional {quantiles_s: {0.1: 70, 0.5: 105, 0.9: 170}}
  - id: Regional west
    entry: from Dunmore
    exit: to Ashby
    arrivals: ["07:15", "07:45"]
    scheduled_dwell_s: 120
    dwell_s: *regional
  - {id: Holt shuttle, entry: from Holt, exit: to Holt, arrivals: ["07:08", "07:38"], dwell_s: 840}
  - {id: Dunmore local, entry: from Dunmore, exit: bay to Dunmore, arrivals: ["07:26"], dwell_s: 1080}
  - id: Freight
    passenger: false
    entry: from Ashby
    exit: to Dunmore
    arrivals: ["07:24"]
    entry_blocking_s: 170
    exit_blocking_s: 150
