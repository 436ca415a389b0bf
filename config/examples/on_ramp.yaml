# yaml-language-server: $schema=../../workflow/schemas/config.schema.json
# How much can a ramp add? The two lanes carry 4,500 veh/h, and 3,600 veh/h arrive on them.
experiments:
  on_ramp:
    road: {top_speed: 90 km/h, jam_density: 150 veh/km}
    lanes: 2
    closure: triangular
    N: 1
    epsilon: 1 s
    domain: [0 km, 10 km]
    cells: 200
    t_end: 1 h
    initial: {type: uniform, rho: 40 veh/km}
    boundary:
      left: {demand: 3600 veh/h}
    ramps:
      north: {at: 8 km, length: 200 m, demand: {linspace: [300 veh/h, 1500 veh/h, 5]}}
    keep: full
