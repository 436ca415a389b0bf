# yaml-language-server: $schema=../../workflow/schemas/config.schema.json
# At which densities does a small disturbance grow into stop-and-go waves?
experiments:
  first:
    closure: blend_E2
    N: 2
    epsilon: 0.01
    initial: {type: sine, mean: {linspace: [0.5, 0.7, 9]}, amplitude: 0.1, waves: 3, ripple: 1e-3}
    scheme: muscl
    cells: auto
    t_end: 200
    stop: decided
