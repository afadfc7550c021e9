# The setting of Lechner 2021 (diploma thesis, TU Wien). The period is our own choice.
name: Branch off a 160 km/h main line
speed_kmh: 160
train_length_m: 200
period_s: 21600
runs: {main_out: 35, main_in: 35, to_branch: 15, from_branch: 15}

# Leave these out to compare all eight layouts and all three switch forms.
layouts: [ee1, ez1, ez2, ez3, zz1, zz2, zz3, zz4]
switch_forms: ["60-760-1:18.5", "60-500-1:14", "60-300-1:14"]
