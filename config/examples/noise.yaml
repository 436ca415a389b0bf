# yaml-language-server: $schema=../../workflow/schemas/config.schema.json
# How many waves grow out of noise? See the column wave_count of results/noise/summary.csv.
experiments:
  noise:
    closure: blend_E2
    velocities: [0, 0.5, 1]
    epsilon: 0.01
    initial: {type: noise, mean: 0.7, amplitude: 0.01, length: 0.01, seed: [1, 2, 3, 4]}
    scheme: muscl
    cells: 400
    t_end: 40
