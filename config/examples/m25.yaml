# yaml-language-server: $schema=../../workflow/schemas/config.schema.json
# Fit the kinetic model, LWR and ARZ to a morning on 5 km of the English M25. Downloads 0.2 MB.
# The density comes from occupancy, so the speeds are probably too low. The source states no licence.
fits:
  m25:
    data:
      files:
        - url: https://raw.githubusercontent.com/jeremiecoullon/BIP_LWR/1ee0cdace14054dc441431668980b81af161724e/BIP_LWR/traffic_data/data_array_70108_density_longer.csv
          sha256: da11bf77720f4bb5d1a55d05291eae523c9752a5d2a18707a42f00e30a71c55d
          columns: [x, t, density]
        - url: https://raw.githubusercontent.com/jeremiecoullon/BIP_LWR/1ee0cdace14054dc441431668980b81af161724e/BIP_LWR/traffic_data/data_array_flow_70108_longer.csv
          sha256: 60d9e90d92546b0dd5a97c3250d44a262dff4732240c6bbda5a690d221664884
          columns: [x, t, flow]
      units: {x: km, t: min, density: veh/km, flow: veh/min}
      credit: MIDAS loops on the M25; from github.com/jeremiecoullon/BIP_LWR
    sections: fitted
