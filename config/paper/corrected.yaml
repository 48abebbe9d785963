# The case of the paper's Figures 2 to 8, with its errors corrected.
model: fock
frequency: 100 kHz
coating:
  thickness: {from: 0 m, to: 200 m, step: 1 m}
  permittivity: 15
  conductivity: 1e-5 S/m
earth: {permittivity: 100, conductivity: 4 S/m, radius: 6370 km}
modes: 8 # three to spare, so that the first five stay in view as their order changes
fields:
  components: [ved_E_r, ved_H_phi, vmd_E_phi, vmd_H_r]
  distance: {from: 10 km, to: 1000 km, step: 5 km}
