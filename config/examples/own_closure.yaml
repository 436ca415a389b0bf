# yaml-language-server: $schema=../../workflow/schemas/config.schema.json
# Drivers keep their top speed up to a density of about a, then slow down.
figures: [prediction]

experiments:
  own_closure:
    closure:
      F: "rho*(1-rho)/(1 + (rho/a)^4)"
      parameters: {a: [0.3, 0.4, 0.5, 0.6, 0.7]}
    N: 2
    epsilon: 0.01
    initial: {type: sine, mean: {linspace: [0.2, 0.8, 13]}, amplitude: 0.05, waves: 3}
    scheme: muscl
    cells: 192
    t_end: 30
