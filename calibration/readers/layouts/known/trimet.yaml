# Stop records of TriMet's dispatch system and those modelled on it.
version: 1
name: trimet
recognised_by: [ARRIVE_TIME, LEAVE_TIME, LOCATION_ID]
columns:
  date: SERVICE_DATE
  route: ROUTE_NUMBER
  direction: DIRECTION
  trip: [TRIP_NUMBER, TRIP_ID]
  stop_id: LOCATION_ID
  vehicle_id: VEHICLE_NUMBER
  arrival: ARRIVE_TIME
  departure: LEAVE_TIME
  scheduled_departure: STOP_TIME
  boardings: ONS
  alightings: OFFS
  load: ESTIMATED_LOAD
# TRAIN is the block, DOOR counts the openings, and DWELL is only the time with open doors.
ignore: [TRAIN, DOOR, DWELL]
time_numbers: seconds
date_order: mdy
rules:
  - {header: DWELL, equals: 0, no_dwell: doors stayed shut}
