# yaml-language-server: $schema=../../workflow/schemas/config.schema.json
# Fit the kinetic model, LWR and ARZ to a morning on 3.5 km of the German A5. Downloads 0.4 MB.
# The source states no terms for the data.
fits:
  a5:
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
      credit: A5 southbound, 11 June 2001; from github.com/akegermany/asm
    sections: fitted
