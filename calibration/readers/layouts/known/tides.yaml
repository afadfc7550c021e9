# TIDES: stop_visits, passenger_events and trips_performed.
version: 1
name: tides
recognised_by: [[trip_id_performed, trip_stop_sequence, passenger_event_id]]
files: [stop_visits, passenger_events]
companions: [trips_performed]
columns:
  trip: trip_id_performed
  stop_sequence: trip_stop_sequence
  arrival: actual_arrival_time
  departure: actual_departure_time
  scheduled_arrival: schedule_arrival_time
  scheduled_departure: schedule_departure_time
  dwell_s: dwell
  load: departure_load
  mode: [route_type, ntd_mode]
units: {dwell_s: s}
values:
  stop_id: {NA: "", NaN: ""}
prefer_dwell_column: true  # Defined as the seconds spent stopped.
rules:
  - {header: trip_type, other_than: In service, leave_out: not served}
  - {header: schedule_relationship, equals: Missing, no_dwell: not recorded}
