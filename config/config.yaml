# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# README.md beside this file explains every key.

figures: [paper]

experiments:
  # The paper's four tests
  test1:
    closure: greenshields
    N: 10
    epsilon: inf
    initial:
      - {name: IC 1, type: riemann, left: {rho: 0.6, speeds: [0.4, 0]}, right: {rho: 0.8, speeds: [0.4, 0.2]}}
      - {name: IC 2, type: riemann, left: {rho: 0.6, speeds: [0.4, 0]}, right: {rho: 0.8, speeds: [0.4, 0.1]}}
      - {name: IC 3, type: riemann, left: {rho: 0.6, speeds: [0.2, 0]}, right: {rho: 0.8, speeds: [0.2, 0]}}
      - {name: IC 4, type: riemann, left: {rho: 0.6, speeds: [0.4, 0]}, right: {rho: 0.8, speeds: [0.4, 0]}}
    allow_unphysical: true  # IC 3 as printed has f_0 = -0.6 on the left
    boundary: free
    cells: 2000
    t_end: 0.4
    samples: 41
    keep: full
    plots: false

  test2: &periodic_test
    closure: [greenshields, greenshields_spread]
    N: 2
    epsilon: 0.01
    initial: &sine {type: sine, mean: 0.7, amplitude: 0.1, waves: 3, distribution: uniform}
    cells: 2000
    t_end: 20
    keep: full
    plots: false

  test3:
    <<: *periodic_test
    closure: [cubic, cubic_spread]
    N: 20

  test4:
    <<: *periodic_test
    closure: [blend_E1, blend_E2]
