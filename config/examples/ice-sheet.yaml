# An ice sheet on rock at VLF and LF. Ice relaxes at a few kilohertz or less, so its loss in this
# band depends strongly on its temperature. The rock's constants are illustrative.
frequency: {from: 10 kHz, to: 300 kHz, count: 40, scale: log}
coating:
  material: pure-ice
  temperature: [-10 °C, -30 °C, -50 °C]
  thickness: {from: 0 m, to: 3 km, step: 75 m}
earth: {permittivity: 8, conductivity: 1 mS/m, refractivity: 315}
fields:
  components: [ved_E_r]
  distance: {from: 50 km, to: 1500 km, count: 24, scale: log}
