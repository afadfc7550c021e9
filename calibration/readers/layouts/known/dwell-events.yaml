# The frame `Measurements.events`, saved and read again.
version: 1
name: dwell-events
recognised_by: [stop_id, left_out, counts_usable, source, line]
ignore: [run, source, line]
