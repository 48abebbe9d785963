"""Why a value is missing. Stores hold these codes, so a code never changes its meaning."""

from enum import IntEnum


class Status(IntEnum):
    SOLVED = 0
    NOT_YET_COMPUTED = 1
    ROOTS_INCOMPLETE = 2  # the roots found could not be shown to be all of them
    TOO_MANY_MODES = 3
    FIELD_INACCURATE = 4  # the estimated error misses the model's stated accuracy
    OUTSIDE_MODEL = 5  # the model does not hold for this ground or link
    OUT_OF_FLOAT_RANGE = 6
    INTERNAL_ERROR = 7
    OUTSIDE_MATERIAL = 8  # a medium lies outside its material's formulas
