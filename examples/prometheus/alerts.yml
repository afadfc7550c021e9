# Alert rules for Dwell. List this file under `rule_files` in prometheus.yml.
# Metrics that are read from the database are the same on every host, hence `max by (job)`.
# The thresholds are starting values.
groups:
  - name: dwell-database
    rules:
      - alert: DwellDatabaseDown
        expr: dwell_database_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} gets no answer from its database"
      - alert: DwellWritesFailing
        # The second part finds a disk on which only the larger writes fail.
        expr: >
          (dwell_database_writable == 0 or increase(dwell_database_failed_writes_total[2m]) > 0)
          unless dwell_database_up == 0
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot write, so live predictions are ageing"

  - name: dwell-feeds
    rules:
      - alert: DwellFeedStale
        expr: max by (job, feed) (dwell_realtime_message_age_seconds) > 300
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "The newest message of feed {{ $labels.feed }} is over five minutes old"
      - alert: DwellPollsFailing
        # A feed that has never had a message has no age.
        expr: >
          max by (job, feed) (increase(dwell_realtime_polls_total{outcome="failed"}[15m])) > 0
          and
          max by (job, feed) (increase(dwell_realtime_polls_total{outcome="succeeded"}[15m])) == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "No poll of feed {{ $labels.feed }} has succeeded for 15 minutes"

  - name: dwell-forecasts
    # From 200 dwells on, the standard error of a coverage is at most 0.022 at the level 0.9
    # and 0.036 at 0.5, if the dwells are independent. Each band allows over three of them.
    rules:
      - record: job:dwell_live_scored_dwells:increase6h
        expr: max by (job) (increase(dwell_live_scored_dwells_total[6h]))
      - record: job_level:dwell_live_coverage:ratio6h
        expr: >
          max by (job, level) (increase(dwell_live_covered_dwells_total[6h]))
          / on (job) group_left () (job:dwell_live_scored_dwells:increase6h >= 200)
      - alert: DwellForecastDrift
        expr: >
          abs(job_level:dwell_live_coverage:ratio6h{level="0.9"} - 0.9) > 0.08
          or abs(job_level:dwell_live_coverage:ratio6h{level="0.5"} - 0.5) > 0.15
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "The quantile {{ $labels.level }} no longer fits the measured dwells; calibrate again"
