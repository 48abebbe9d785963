"""How often a fit's 95 % intervals hold the truth, in cases that are too slow for the tests."""

import sys

from support.radials import FAR, NEAR, bare, coated, coverage

TRIALS = 200
LAND, WIDE = {"earth_conductivity": 5e-3}, [[1e-4, 1]]


def exact(thickness):
    return coated(thickness, model="full-wave")


CASES = {
    "three distances": (bare, WIDE, LAND, NEAR[[1, 5, 11]], "1 kW"),
    "a skewed interval": (bare, WIDE, {"earth_conductivity": 0.15}, NEAR, "1 kW"),
    "an unknown power": (bare, WIDE, {"earth_conductivity": 1e-2}, NEAR, "unknown"),
    "beats, in full-wave": (exact, [[0, 300]], {"thickness": 160}, FAR, "1 kW"),
    "two unknowns": (
        coated,
        [[0, 100], [2, 30]],
        {"thickness": 70, "coating_permittivity": 10},
        FAR,
        "1 kW",
    ),
}


def main():
    shares = []
    for label in sys.argv[1:] or CASES:
        *case, power = CASES[label]
        for stated in (False, True):
            for name, share in coverage(*case, TRIALS, stated=stated, power=power).items():
                noise = "stated" if stated else "estimated"
                print(f"{label:22}{name:22}noise {noise:11}{share:6.1%}", flush=True)
                shares.append(share)
    sys.exit(not all(0.90 <= share <= 0.99 for share in shares))


if __name__ == "__main__":
    main()
