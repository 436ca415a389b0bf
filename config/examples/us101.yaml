# yaml-language-server: $schema=../../workflow/schemas/config.schema.json
# Fit the kinetic model, LWR and ARZ to 45 minutes of US-101 in Los Angeles. Downloads 1.8 MB.
# The data are NGSIM's (doi:10.21949/1504477), reported to be under CC BY-SA 3.0.
fits:
  us101:
    data:
      density:
        url: https://raw.githubusercontent.com/Allan-Avila/Highway-Traffic-Dynamics-KMD-Code/1a731c0887cf1009ede530e51a91fbd419671d96/NGSIM_US101_Density_Data.txt
        sha256: 12e4c811819fe69c6d87db53922f118e63872c593f1e77c15a92345f8e76745e
      speed:
        url: https://raw.githubusercontent.com/Allan-Avila/Highway-Traffic-Dynamics-KMD-Code/1a731c0887cf1009ede530e51a91fbd419671d96/NGSIM_US101_Velocity_Data.txt
        sha256: 0bcf2ec905626a63e42269ebf08d15681d65328bf25bbb0b38b346285787f0e7
      units: {density: veh/ft, speed: ft/s}
      dx: 20 ft
      dt: 5 s
      use: [2, 101]
      merge: 5
      credit: NGSIM, US Department of Transportation; binned by A. Avila and I. Mezić
    sections: fitted
