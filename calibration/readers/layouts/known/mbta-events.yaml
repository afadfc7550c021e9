# The MBTA's and TransitMatters' rapid transit events: a row for each arrival and each departure.
version: 1
name: mbta-events
recognised_by: [service_date, trip_id, vehicle_label, event_type, event_time]
columns:
  event_type: event_type
  time: event_time
  consist: vehicle_consist
values:
  event_type: {PRA: arrival, PRD: departure}
timezone: America/New_York
rules:
  - {header: trip_id, starts_with: NONREV-, leave_out: not in service}
  - {header: event_type, equals: [PRA, PRD], leave_out: forecast or estimate, clear: time}
