# Permafrost at the Loran frequency: how much does a frozen layer delay the signal?
# Read the answer with dataset.trapwave.phase_delay(). The frozen constants are illustrative.
frequency: 100 kHz
coating:
  name: permafrost
  thickness: {from: 0 m, to: 500 m, step: 10 m}
  permittivity: 6
  resistivity: {from: 1 kΩ·m, to: 100 kΩ·m, count: 21, scale: log}
earth: {material: very-wet-ground, refractivity: 315}
polarizations: [TM]
fields:
  components: [ved_E_r]
  distance: {from: 100 km, to: 1500 km, step: 100 km}
