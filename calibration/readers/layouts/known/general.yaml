# Any table that has no other layout. These rules also hold for every other layout.
version: 1
name: general
rules:
  # TIDES has words, GTFS-ride numbers.
  - header: schedule_relationship
    equals: [skipped, canceled, cancelled, 1, 2, 3, 4]
    leave_out: not served
  - header: [cancelled, canceled, is cancelled, is canceled, skipped, is skipped, stop cancelled,
             trip cancelled, arrival cancelled, departure cancelled, cancellation, stop cancellation,
             journey cancellation, pass through,
             Ausfall, ausgefallen, fällt aus, Durchfahrt]
    equals: ["true", "yes", "y", "t", "x", 1, ja, j, wahr]
    leave_out: not served
  - header: &statuses [status, state, stop status, trip status, record status, record type,
                       time status, time type, time source, data source, source, quality,
                       data quality, Qualität, Quelle]
    equals: &cancelled [cancelled, canceled, skipped, not served, Ausfall, ausgefallen, entfällt]
    leave_out: not served
  - header: &sides [arrival status, departure status, arr status, dep status, arrival source,
                    departure source, Ankunft Status, Abfahrt Status]
    equals: *cancelled
    leave_out: not served
  - header: *statuses
    equals: &guessed [forecast, predicted, prediction, expected, estimated, estimate, interpolated,
                      imputed, extrapolated, Prognose, geschätzt, interpoliert]
    no_dwell: forecast or estimate
  - header: *sides
    equals: *guessed
    no_dwell: forecast or estimate
  - header: [estimated, is estimated, interpolated, is interpolated, imputed, is imputed,
             predicted, is predicted, is forecast, geschätzt]
    equals: ["true", "yes", "y", "t", ja, wahr, 1]
    no_dwell: forecast or estimate
  - header: [revenue service, is revenue, in service]
    equals: ["false", "no", "n", "f", 0]
    leave_out: not in service
