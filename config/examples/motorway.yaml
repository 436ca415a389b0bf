# yaml-language-server: $schema=../../workflow/schemas/config.schema.json
# Stop-and-go waves as on a real motorway. Three lanes carry 6,600 veh/h, and for 90 min a ramp overloads them.
experiments:
  motorway_queue:
    road: {top_speed: 110 km/h, jam_density: 115 veh/km}
    lanes: 3
    closure: {name: motorway, parameters: {capacity: 2200 veh/h, capacity_drop: 0.045}}
    N: 2
    epsilon: 7 s
    domain: [0 km, 20 km]
    initial: {type: uniform, rho: 50 veh/km}
    boundary:
      left: {demand: {0 min: 6000 veh/h, 90 min: 4500 veh/h}}
    ramps:
      north: {at: 18 km, length: 300 m, demand: 850 veh/h, noise: {size: 0.3, every: 30 s}}
    scheme: muscl
    cells: 600
    t_end: 210 min
