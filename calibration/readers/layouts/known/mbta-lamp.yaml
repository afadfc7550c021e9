# The subway performance export of the MBTA's LAMP (Data_Dictionary.md in mbta/lamp).
version: 1
name: mbta-lamp
recognised_by: [service_date, trip_id, stop_timestamp, dwell_time_seconds]
columns:
  date: service_date
  route: route_id
  direction: direction_id
  trip: trip_id
  stop_sequence: stop_sequence
  stop_id: stop_id
  stop_name: parent_station
  vehicle_id: vehicle_id
  consist: vehicle_consist
  arrival: stop_timestamp
  dwell_s: dwell_time_seconds
  left_previous_stop: move_timestamp
  scheduled_arrival: scheduled_arrival_time
  scheduled_departure: scheduled_departure_time
values:
  direction: {"false": 0, "true": 1}
timezone: America/New_York
time_numbers: seconds
service_day_times: true
whole_trips: true  # A trip that starts in the middle of the line has its layover there.
rules:
  - {header: trip_id, starts_with: NONREV-, leave_out: not in service}
  - header: trip_id
    starts_with: ADDED-
    flag: added trip without a timetable  # Its times are those of the nearest planned trip.
    clear: [scheduled_arrival, scheduled_departure]
