# Snow and sea ice on sea water at HF: how much ice does it take to trap a radar's ground wave?
# Old ice has 1 g/kg of salt and first-year ice 5. Either's conductivity is known only to within a
# factor of ten, which the three values of Archie's exponent span.
frequency: {from: 2 MHz, to: 30 MHz, count: 40, scale: log}
coating:
  - name: snow
    thickness: 30 cm
    material: snow
    density: 300 kg/m³
  - name: ice
    thickness: {from: 0 m, to: 4 m, step: 10 cm}
    material: sea-ice
    temperature: -10 °C
    salinity: [1 g/kg, 5 g/kg]
    archie_exponent: [1.55, 1.75, 2.2]
earth: {material: sea-water, temperature: -1.8 °C, salinity: 33 g/kg, refractivity: 315}
fields:
  components: [ved_E_r]
  distance: {from: 1 km, to: 200 km, count: 24, scale: log}
