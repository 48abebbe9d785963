"""Both models on random paths, against their judges and the uniform field: `make validate`."""

import sys

import numpy as np

from judges.harmonic_series import exact_fields
from support.mixed_paths import (
    ACCURACY,
    PATH_COMPONENTS,
    judge_case,
    random_cut,
    random_path,
    relative_errors,
    solve_case,
    solve_uniform,
)


def by_judge(model, case):
    return np.array([*judge_case(model, case).values()])


def by_uniform_ground(model, case):
    return solve_uniform(model, case, case.segments[0][1:])


def by_harmonic_series(case):
    _, *ground = case.segments[0]
    values, uncertainty = exact_fields(case.frequency, *ground, *case[2:])
    return np.array([np.where(uncertainty[n] < 1e-4, values[n], np.nan) for n in PATH_COMPONENTS])


def count_wrong(model, cases, expect):
    """A flagged value is not wrong, but one that is missing without a flag is."""
    errors, flagged, unsettled, wrong = [], [], [], 0
    for case in cases:
        components, status = solve_case(model, case)
        found, expected = np.array([*components.values()]), expect(model, case)
        differs = relative_errors(found, expected) > ACCURACY[model] / 2
        if differs.any() and model == "full-wave" and expect is by_uniform_ground:
            print(f"The harmonic series judges between a path and its uniform ground: {case}")
            exact = by_harmonic_series(case)
            expected = np.where(np.isnan(exact), expected, exact)
        error, is_missing = relative_errors(found, expected), ~np.isfinite(found)
        is_compared = ~is_missing & ~np.isnan(expected)
        is_wrong = (is_compared & ~(error <= ACCURACY[model])) | (is_missing & (status == 0))
        for verdict, is_so in (("Wrong", is_wrong), ("Flagged", is_missing)):
            if is_so.any():
                print(f"{verdict} at {np.array(case.distance)[is_so.any(axis=0)]} m: {case}")
        wrong += np.count_nonzero(is_wrong)
        errors += [*error[is_compared]]
        flagged += [*is_missing.ravel()]
        unsettled += [*np.isnan(expected).ravel()]

    count = len(flagged)
    print(f"{model}, {expect.__name__.replace('_', ' ')}: {len(cases)} paths, {count} values.")
    print(f"  {wrong} wrong ({wrong / count:.2%}), {np.mean(flagged):.2%} flagged.")
    print(f"  There was nothing to compare with for {np.mean(unsettled):.2%}.")
    print("  Relative error of the rest:")
    for share in (50, 90, 99, 99.9, 100):
        print(f"  {share:5} % within {np.percentile(errors, share):.1e}")
    return int(wrong)  # as a numpy integer, even none would fail the exit status


if __name__ == "__main__":
    seeds, wrong = range(int(sys.argv[1]) if sys.argv[1:] else 300), 0
    for draw, expect in ((random_path, by_judge), (random_cut, by_uniform_ground)):
        cases = [draw(np.random.default_rng(seed)) for seed in seeds]
        wrong += sum(count_wrong(model, cases, expect) for model in ACCURACY)
    raise SystemExit(wrong > 0)
