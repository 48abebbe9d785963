"""Media → impedance → modes → fields → regimes, with arrays in and arrays out.

SI units throughout, with the time factor e^(−iωt). Equation numbers refer to docs/physics.md.
"""
