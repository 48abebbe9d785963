# Snow and sea ice on sea water at HF: how much ice does it take to trap a radar's ground wave?
# The snow and ice constants are illustrative. Brine makes young ice far lossier than old ice.
frequency: {from: 2 MHz, to: 30 MHz, count: 40, scale: log}
coating:
  - name: snow
    thickness: [0 cm, 30 cm]
    permittivity: 1.5
    conductivity: 1 µS/m
  - name: ice
    thickness: {from: 0 m, to: 4 m, step: 10 cm}
    permittivity: 4.5
    conductivity: [0.1 mS/m, 3 mS/m]
earth: {material: sea-water, temperature: -1.8 °C, salinity: 33 g/kg, refractivity: 315}
fields:
  components: [ved_E_r]
  distance: {from: 1 km, to: 200 km, count: 24, scale: log}
