# Run once as it stands and once with `--set model=fock`: see docs/model-comparison.md.
model: full-wave
frequency: {from: 10 kHz, to: 1 MHz, count: 81, scale: log}
coating:
  thickness: {from: 0 m, to: 300 m, step: 2.5 m}
  permittivity: 15
  conductivity: [1e-7 S/m, 1e-5 S/m] # a low-loss coating, and the paper's
earth: {permittivity: 100, conductivity: 4 S/m, radius: 6370 km}
modes: 1
fields:
  components: [ved_E_r, vmd_E_phi]
  distance: [50 km, 200 km, 1000 km]
