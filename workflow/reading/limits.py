"""Limits on the size of input. Each is far above real use, and is checked before it can cost."""

MOST_CONFIG_BYTES = 2_000_000
MOST_CONFIG_VALUES = 200_000  # with YAML aliases expanded
MOST_NESTING = 12
MOST_AXIS_VALUES = 2_000_000  # also the rows of a table
MOST_TABLE_BYTES = 100_000_000
MOST_UNPACKED_BYTES = 500_000_000  # of an xlsx file
MOST_TABLE_COLUMNS = 500
MOST_POINTS = 10**13
MOST_MODES = 1000
MOST_SEGMENTS = 10_000
MAX_AXES = 32  # of the ground; NumPy broadcasts no more
