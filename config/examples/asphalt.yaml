# Asphalt on soil at HF. A pavement is electrically thin, so it traps a wave only over soil that
# conducts as a salt flat does. The constants are illustrative.
frequency: {from: 3 MHz, to: 30 MHz, count: 30, scale: log}
coating:
  name: asphalt
  thickness: {from: 0 cm, to: 60 cm, step: 2 cm}
  permittivity: 5
  loss_tangent: 0.02
earth:
  permittivity: 25
  conductivity: [10 mS/m, 100 mS/m, 1 S/m]
fields:
  components: [ved_E_r]
  distance: {from: 200 m, to: 5 km, count: 15, scale: log}
  receiver_height: [0 m, 2 m]
