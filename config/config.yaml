# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# README.md beside this file says where the keys are explained.

figures: [paper, waves, prediction, convergence, open_road, real_waves]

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

  # Maps of stability against persistence. Keep their means off the boundaries, where no cells settle an outcome.
  amplitude_test3: &map
    closure: [cubic, cubic_spread]
    N: 20
    epsilon: 0.01
    initial: &wave
      type: sine
      mean: {linspace: [0.35, 0.57, 23]}
      amplitude: {linspace: [0.005, 0.185, 7]}
      waves: 3
      ripple: 1e-3  # or the ring's longer modes would never be excited
    scheme: muscl
    cells: auto
    t_end: 1000
    stop: decided
    trace: {along: mean, tolerance: 2e-3}

  amplitude_test4:
    <<: *map
    closure: [blend_E1, blend_E2]
    N: 2
    initial: {<<: *wave, mean: {linspace: [0.48, 0.72, 25]}, amplitude: {linspace: [0.005, 0.215, 8]}}
    travelling_waves: {counts: [1, 2, 4, 6, 9]}

  epsilon:
    <<: *map
    closure: blend_E1
    N: 2
    epsilon: {geomspace: [5e-3, 1e-1, 11]}
    initial: {<<: *wave, mean: {linspace: [0.575, 0.875, 25]}, amplitude: 0.05}

  velocities:
    <<: *map
    closure: cubic_spread
    N: [2, 3, 4, 6, 8, 12, 16, 20]
    initial: {<<: *wave, mean: {linspace: [0.315, 0.555, 25]}, amplitude: 0.185}

  power:
    <<: *map
    closure: {F: "rho*(1-rho)^p", parameters: {p: {linspace: [1.5, 4, 11]}}}
    N: 2
    initial: {<<: *wave, mean: {linspace: [0.11, 0.81, 29]}, amplitude: 0.1}

  motorway:
    <<: *map
    road: {top_speed: 110 km/h, jam_density: 115 veh/km}
    closure: {name: motorway, parameters: {capacity_drop: 0.045}}
    N: 2
    epsilon: 6 s
    domain: [0 km, 10 km]
    initial:
      <<: *wave
      mean: {linspace: [18.5 veh/km, 30.5 veh/km, 13]}
      amplitude: [2 veh/km, 10 veh/km, 18 veh/km]
      waves: 1
    t_end: 90 h
    trace: {along: mean, tolerance: 0.2 veh/km}

  # Test 4's closures on an open road with an on-ramp
  open_road: &on_ramp
    closure: [blend_E1, blend_E2]
    N: 2
    epsilon: 0.01
    domain: [0, 2]
    initial: {type: uniform, rho: 0}
    boundary: {left: {demand: {linspace: [0.1625, 0.2425, 5]}}, right: 0}
    ramps:
      ramp:
        at: 1.7
        length: 0.1
        demand: {linspace: [0.005, 0.145, 15]}
        noise: {size: [0, 0.1], every: 0.05}
    scheme: muscl
    cells: 320
    t_end: 70
    plots: false

  ramp_length:
    <<: *on_ramp
    closure: blend_E2
    boundary: {left: {demand: 0.2425}, right: 0}
    ramps: {ramp: {at: 1.7, length: [0.05, 0.1, 0.2], demand: [0.05, 0.09, 0.145]}}
    t_end: 25
    samples: 501
    keep: full

  # The queue behind a motorway's on-ramp. examples/real_waves.yaml has more and longer runs, and finer cells.
  motorway_models: &motorway
    model: [kinetic, LWR, ARZ]
    road: {top_speed: 110 km/h, jam_density: 115 veh/km}
    lanes: 3
    closure: {name: motorway, parameters: {capacity: 2200 veh/h, capacity_drop: 0.045}}
    N: 2
    epsilon: 7 s
    domain: [0 km, 14 km]
    initial: {type: riemann, left: 100 veh/km, right: 55 veh/km, at: 12 km}
    boundary: {left: {demand: 6070 veh/h}}
    ramps:
      ramp: &ramp
        at: 12 km
        length: 300 m
        demand: [750 veh/h, 1000 veh/h, 1300 veh/h]
        noise: {size: 0.3, every: 30 s}
    detectors: {at: [5.5 km, 6 km, 6.5 km, 7 km, 7.5 km, 8 km, 8.5 km, 9 km, 9.5 km, 10 km, 10.5 km, 11 km, 11.5 km], every: 60 s}
    scheme: muscl
    cells: 420
    t_end: 3 h
    plots: false

  motorway_PW:  # its capacity drop is larger, so less traffic on the ramp gives queues as slow
    <<: *motorway
    model: {name: PW, parameters: {c0: 55 km/h}}
    road: {top_speed: 110 km/h, jam_density: 100 veh/km}
    epsilon: 15 s
    ramps: {ramp: {<<: *ramp, demand: [330 veh/h, 450 veh/h, 650 veh/h]}}
    cells: 140

  # Convergence
  refine_smooth:
    closure: greenshields_spread
    N: 2
    epsilon: [1, 1e-2, 1e-4, 1e-6]
    initial: {type: sine, mean: 0.5, amplitude: 0.1}
    scheme: &both [godunov, muscl]
    cells: [64, 128, 256, 512, 1024, 2048, 8192]  # muscl on the last is the reference
    t_end: 0.3
    samples: 2
    plots: false

  refine_decay:
    closure: greenshields_spread
    N: 2
    epsilon: 0.01
    initial: {type: sine, mean: 0.7, amplitude: 1e-5, waves: 3}
    scheme: *both
    cells: [64, 125, 250, 500, 1000, 2000, 4000]
    t_end: 2
    samples: 21
    plots: false

  refine_test3: &refined
    <<: *periodic_test
    closure: [cubic, cubic_spread]
    N: 20
    scheme: *both
    cells: [250, 500, 1000, 2000, 4000]
    keep: summary

  refine_test4:
    <<: *refined
    closure: [blend_E1, blend_E2]
    N: 2

  refine_map:  # amplitude_test3 with E = F, where N makes no difference, in finer steps near its boundary
    closure: cubic
    N: 1
    epsilon: 0.01
    initial: {type: sine, mean: {linspace: [0.4175, 0.5375, 25]}, amplitude: [0.005, 0.035, 0.095, 0.185], waves: 3}
    t_end: 40
    scheme: *both
    cells: [288, 576]
    plots: false

  limit_N:
    closure: cubic_spread
    N: [2, 4, 8, 16, 32, 256]  # the last stands in for continuous velocities
    epsilon: 0.01
    initial: {type: sine, mean: 0.7, amplitude: 0.1, waves: 3}
    scheme: muscl
    cells: 576
    t_end: 0.5
    samples: 2
    plots: false

  limit_epsilon:
    closure: greenshields
    N: 2
    epsilon: {geomspace: [1e-1, 1e-6, 11]}
    initial:
      - {name: shock, type: riemann, left: 0.3, right: 0.9}
      - {name: fan, type: riemann, left: 0.9, right: 0.3}
    boundary: free
    scheme: *both
    t_end: 0.4
    samples: 2
    plots: false
