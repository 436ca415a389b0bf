# yaml-language-server: $schema=../../workflow/schemas/config.schema.json
# Road works close one of three lanes for an hour of the rush, with and without a speed limit.
experiments:
  road_works:
    road: {top_speed: 90 km/h, jam_density: 150 veh/km}
    lanes: 3
    closure: triangular
    N: 1
    epsilon: 1 s
    domain: [0 km, 10 km]
    cells: 200
    t_end: 2 h
    initial: {type: uniform, rho: 0}
    boundary:
      left: {demand: {0 min: 5400 veh/h, 30 min: 3000 veh/h}}
    sections:
      works: {from: 7 km, to: 9 km, lanes: 2, speed_limit: [60 km/h, 90 km/h], during: [10 min, 70 min]}
    keep: full
