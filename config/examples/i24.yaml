# yaml-language-server: $schema=../../workflow/schemas/config.schema.json
# Replay a morning on 25 km of the I-24 towards Nashville, with the kinetic model and with LWR.
# Downloads the data, whose source is under the MIT licence.
replays:
  i24: &i24
    data:
      files:
        - &file
          url: https://raw.githubusercontent.com/trafficwaves/ASMx/80caaaf0a243cccfe113718f0b0ee798189b1caa/data/corridor_data/rds/2024-07-08.csv
          sha256: bfcd93d54a259e1bc1c35fdf8ebe1737dd0f11219bba504522f62a685c43632c
          lane: 1
          columns: {t: time_unix_fix, x: milemarker, flow: lane1_volume, speed: lane1_speed}
        - {<<: *file, lane: 2, columns: {t: time_unix_fix, x: milemarker, flow: lane2_volume, speed: lane2_speed}}
        - {<<: *file, lane: 3, columns: {t: time_unix_fix, x: milemarker, flow: lane3_volume, speed: lane3_speed}}
        - {<<: *file, lane: 4, columns: {t: time_unix_fix, x: milemarker, flow: lane4_volume, speed: lane4_speed}}
      units: {t: s, x: mi, flow: veh/30s, speed: mph}
      time_zone: America/Chicago
      direction: decreasing
      use: [0, 44]
      credit: I-24, 8 July 2024, from the Tennessee Department of Transportation, by way of Ji and others, arXiv:2602.02072
    leave_out: [63.08 mi]  # a faulty station
  i24_lwr:
    <<: *i24
    keys: {model: LWR}
