# board_alight.txt of GTFS-ride.
version: 1
name: gtfs-ride
recognised_by: [record_use]
files: board_alight
companions: [trips, agency, routes, stop_times]
columns:
  arrival: service_arrival_time
  departure: service_departure_time
ignore: current_load  # A percentage.
service_day_times: true
rules:
  - header: source
    equals: 3  # Model estimation.
    no_dwell: forecast or estimate
    clear: [boardings, alightings, load_count]
  - {header: source, equals: 4, flag: "mixed source, perhaps estimated"}
