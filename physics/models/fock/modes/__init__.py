"""The roots of Fock's mode equation."""
