"""Fock's series: by residues, along a hyperbola, or along the line of sight."""
