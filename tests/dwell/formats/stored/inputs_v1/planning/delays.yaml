# Invented figures.
name: A late train on the metro line (invented figures)
scenario: metro_line.yaml
trains: 5
min_headway_s: 90
running_reserve_s: 3
running_delay: {probability: 0.1, mean_s: 20}
incidents:
  - {train: 2, before: QUA, delay_s: 60}
punctual_within_s: 120
