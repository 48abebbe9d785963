"""Named materials: the catalogue, and a file for each family of formulas."""
