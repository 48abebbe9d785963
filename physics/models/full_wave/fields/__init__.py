"""The fields over a sphere: by residues, or by integrals along a contour."""
