# An HF radar on the shore looks across open water to pack ice. The ice traps the ground wave, which
# may grow just past the edge and then fades fast. How far into the pack does the radar see?
frequency: [5 MHz, 13 MHz]
earth: {material: sea-water, temperature: -1.8 °C, salinity: 33 g/kg, refractivity: 315}
path:
  - name: water
    length: [20 km, 50 km]
  - name: pack
    coating:
      material: sea-ice
      temperature: -10 °C
      salinity: 5 g/kg
      thickness: {from: 0 m, to: 2 m, step: 25 cm}
fields:
  distance: {from: 1 km, to: 150 km, step: 1 km}
