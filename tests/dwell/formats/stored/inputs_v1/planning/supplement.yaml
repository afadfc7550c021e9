# Invented figures.
name: One more minute for the metro line (invented figures)
scenario: metro_line.yaml
trains: 3
min_headway_s: 90
entry_delay: {probability: 0.3, mean_s: 20}
running_delay: {probability: 0.1, mean_s: 20}
supplement_s: 60
step_s: 5
replications: 1000
