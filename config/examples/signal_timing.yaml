# yaml-language-server: $schema=../../workflow/schemas/config.schema.json
# A fixed-time signal with three lengths of green. The shortest cannot serve the demand.
experiments:
  signal_timing:
    road: {top_speed: 50 km/h, jam_density: 140 veh/km}
    closure: {name: triangular, parameters: {w: 0.35}}
    N: 1
    epsilon: 0.5 s
    domain: [0 m, 600 m]
    cells: 200
    t_end: 15 min
    initial: {type: uniform, rho: 0}
    boundary:
      left: {demand: 700 veh/h}
    signals:
      main: {at: 500 m, cycle: 90 s, green: [30 s, 45 s, 60 s]}
    keep: full
