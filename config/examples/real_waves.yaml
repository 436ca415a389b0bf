# yaml-language-server: $schema=../../workflow/schemas/config.schema.json
# The waves of five measured mornings beside those of four models. Downloads 6 MB.
# The I-24's source is under the MIT licence. Those of the A5 and the M25 state no terms for the data.
figures: [real_waves]

measured:
  A5:
    data:
      files:
        - url: https://raw.githubusercontent.com/akegermany/asm/5f889bd53e494a07e88f21d077b01f82e04583c1/examples/A5S_2001_06_11/detData/A5S_2001_06_11.det06.dat
          sha256: a3e8af62b9781bfc8f0bc35c4e74353e92c7de2af18a9ac84dbd808383f73e4e
          x: 471.5 km
        - url: https://raw.githubusercontent.com/akegermany/asm/5f889bd53e494a07e88f21d077b01f82e04583c1/examples/A5S_2001_06_11/detData/A5S_2001_06_11.det07.dat
          sha256: e81bd90c005d45c16f27901ae7fb7f7fc1b71b0f6450ce913447d061ef4e9e01
          x: 473 km
        - url: https://raw.githubusercontent.com/akegermany/asm/5f889bd53e494a07e88f21d077b01f82e04583c1/examples/A5S_2001_06_11/detData/A5S_2001_06_11.det08.dat
          sha256: abee82cc40bada4ba81b28d764885d341008a689f972ff9bcaf1871bb7635fd2
          x: 474 km
        - url: https://raw.githubusercontent.com/akegermany/asm/5f889bd53e494a07e88f21d077b01f82e04583c1/examples/A5S_2001_06_11/detData/A5S_2001_06_11.det09.dat
          sha256: e4701d3a6b1718d25708b089cf389b475ac66fa17d5b6cbcb6646c161f3ad453
          x: 475 km
      columns: {flow: Qav, speed: vHarm}  # flow over density is the harmonic mean, and not vAvg
      units: {flow: veh/h/lane}
      lanes: 3
      period: [420 min, 690 min]
      credit: A5 from github.com/akegermany/asm

  M25:
    data:
      files:
        - url: https://raw.githubusercontent.com/jeremiecoullon/BIP_LWR/1ee0cdace14054dc441431668980b81af161724e/BIP_LWR/traffic_data/data_array_70108_density_longer.csv
          sha256: da11bf77720f4bb5d1a55d05291eae523c9752a5d2a18707a42f00e30a71c55d
          columns: [x, t, density]
        - url: https://raw.githubusercontent.com/jeremiecoullon/BIP_LWR/1ee0cdace14054dc441431668980b81af161724e/BIP_LWR/traffic_data/data_array_flow_70108_longer.csv
          sha256: 60d9e90d92546b0dd5a97c3250d44a262dff4732240c6bbda5a690d221664884
          columns: [x, t, flow]
      units: {x: km, t: min, density: veh/km, flow: veh/min}
      credit: M25 from MIDAS loops, by way of github.com/jeremiecoullon/BIP_LWR

  I-24 8 July:
    data: &i24
      files:
        - &july08
          url: https://raw.githubusercontent.com/trafficwaves/ASMx/80caaaf0a243cccfe113718f0b0ee798189b1caa/data/corridor_data/rds/2024-07-08.csv
          sha256: bfcd93d54a259e1bc1c35fdf8ebe1737dd0f11219bba504522f62a685c43632c
          lane: 1
          columns: &lane1 {t: time_unix_fix, x: milemarker, flow: lane1_volume, speed: lane1_speed}
        - {<<: *july08, lane: 2, columns: &lane2 {t: time_unix_fix, x: milemarker, flow: lane2_volume, speed: lane2_speed}}
        - {<<: *july08, lane: 3, columns: &lane3 {t: time_unix_fix, x: milemarker, flow: lane3_volume, speed: lane3_speed}}
        - {<<: *july08, lane: 4, columns: &lane4 {t: time_unix_fix, x: milemarker, flow: lane4_volume, speed: lane4_speed}}
      units: {t: s, x: mi, flow: veh/30s, speed: mph}
      direction: decreasing
      credit: I-24 from the Tennessee Department of Transportation, by way of Ji and others, arXiv:2602.02072

  I-24 9 July:
    data:
      <<: *i24
      files:
        - &july09
          url: https://raw.githubusercontent.com/trafficwaves/ASMx/80caaaf0a243cccfe113718f0b0ee798189b1caa/data/corridor_data/rds/2024-07-09.csv
          sha256: 29bdffc1fbbd6987459e6d230ef98f2867c255c4a601307cff669d86fdc1c600
          lane: 1
          columns: *lane1
        - {<<: *july09, lane: 2, columns: *lane2}
        - {<<: *july09, lane: 3, columns: *lane3}
        - {<<: *july09, lane: 4, columns: *lane4}

  I-24 12 July:
    shown_from: [16 km, 25 min]
    data:
      <<: *i24
      files:
        - &july12
          url: https://raw.githubusercontent.com/trafficwaves/ASMx/80caaaf0a243cccfe113718f0b0ee798189b1caa/data/corridor_data/rds/2024-07-12.csv
          sha256: 82693d8d652c92a5789ad4902efd1e65df56e0816c4cbf02f20a99451d0a6437
          lane: 1
          columns: *lane1
        - {<<: *july12, lane: 2, columns: *lane2}
        - {<<: *july12, lane: 3, columns: *lane3}
        - {<<: *july12, lane: 4, columns: *lane4}

experiments:
  # The queue behind a motorway's on-ramp. Its parameters were chosen on the A5 and on the I-24 of 9 July.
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
        demand: [700 veh/h, 850 veh/h, 1000 veh/h, 1150 veh/h, 1300 veh/h]
        noise: {size: 0.3, every: 30 s}
    detectors: {at: [5.5 km, 6 km, 6.5 km, 7 km, 7.5 km, 8 km, 8.5 km, 9 km, 9.5 km, 10 km, 10.5 km, 11 km, 11.5 km], every: 60 s}
    scheme: muscl
    cells: 420
    t_end: 4 h
    plots: false

  motorway_PW:  # its capacity drop is larger, so less traffic on the ramp gives queues as slow
    <<: *motorway
    model: {name: PW, parameters: {c0: 55 km/h}}
    road: {top_speed: 110 km/h, jam_density: 100 veh/km}
    epsilon: 15 s
    ramps: {ramp: {<<: *ramp, demand: [330 veh/h, 450 veh/h, 600 veh/h, 800 veh/h]}}
    cells: 280
