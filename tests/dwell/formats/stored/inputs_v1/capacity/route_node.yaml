# One invented route node whose minimum headways are known, so that no layout is needed.
name: Holt junction (invented figures)
period_s: 86400
running_time_s: 600
network: {arrival_cv: 0.8}

# `headways_s` is the matrix row with this train leading: behind it an IC, a regional, a freight.
trains:
  - {id: IC, rank: 4, runs: 36, headways_s: [130, 110, 120], delay_probability: 0.25, mean_delay_s: 210}
  - {id: Regional, rank: 14, runs: 72, headways_s: [290, 190, 170], delay_probability: 0.5, mean_delay_s: 150}
  - {id: Freight, category: Dg, passenger: false, rank: 18, runs: 30, headways_s: [380, 260, 220]}
