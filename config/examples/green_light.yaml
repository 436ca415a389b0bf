# yaml-language-server: $schema=../../workflow/schemas/config.schema.json
# A queue starts to move, on an open road.
experiments:
  green_light:
    closure: {F: "rho*(1-rho)", E: "F*(1-rho/3)"}
    N: [2, 10]
    epsilon: [1e-1, 1e-2, 1e-6]
    initial: {type: riemann, left: 1, right: 0}
    boundary: free
    cells: 500
    t_end: 0.4
