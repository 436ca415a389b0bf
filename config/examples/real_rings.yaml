# yaml-language-server: $schema=../../workflow/schemas/config.schema.json
# Three experiments with real cars on a ring. The parameters were chosen on the first alone.
# docs/real_rings.md compares the results with what was seen.
experiments:
  sugiyama: &ring
    road: {top_speed: 40 km/h, jam_density: 170 veh/km}
    closure: {F: {blend: [rho, w*(1-rho)], between: [0.38, 0.7]}, parameters: {w: 20 km/h}}
    N: 2
    epsilon: 1 s
    domain: [0 m, 230 m]
    initial: &noise {type: noise, mean: 22 cars/230 m, amplitude: 5 veh/km, length: 10 m, seed: [0, 1, 2, 3]}
    scheme: muscl
    cells: 400
    t_end: 10 min
    samples: 601
    keep: full

  tadaki:
    <<: *ring
    domain: [0 m, 314 m]
    initial:
      <<: *noise
      mean: {linspace: [10 cars/314 m, 40 cars/314 m, 31]}
      amplitude: [5 veh/km, 30 veh/km]
      seed: 0
    t_end: 2 h
    stop: decided
    keep: summary

  stern:
    <<: *ring
    domain: [0 m, 260 m]
    initial: {<<: *noise, mean: [21 cars/260 m, 22 cars/260 m]}
