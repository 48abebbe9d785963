"""Both models on random mixed paths, against their judges: `make validate`."""

import sys

import numpy as np

from support.mixed_paths import ACCURACY, judge_case, random_path, relative_errors, solve_case


def count_wrong(model, cases):
    """A flagged value is not wrong, but one that is missing without a flag is."""
    errors, flagged, unsettled, wrong = [], [], [], 0
    for case in cases:
        components, status = solve_case(model, case)
        judged = judge_case(model, case)
        found, expected = (np.array([one[name] for name in judged]) for one in (components, judged))
        error, is_missing = relative_errors(found, expected), ~np.isfinite(found)
        is_compared = ~is_missing & ~np.isnan(expected)
        is_wrong = (is_compared & ~(error <= ACCURACY[model])) | (is_missing & (status == 0))
        if is_wrong.any():
            print(f"Wrong at {np.array(case.distance)[is_wrong.any(axis=0)]} m: {case}")
        wrong += np.count_nonzero(is_wrong)
        errors += [*error[is_compared]]
        flagged += [*is_missing.ravel()]
        unsettled += [*np.isnan(expected).ravel()]

    print(f"{model}: {len(cases)} paths, {len(flagged)} values, {wrong} wrong.")
    print(
        f"  {np.mean(flagged):.2%} flagged; the judge did not settle on {np.mean(unsettled):.2%}."
    )
    print("  Relative error of the rest:")
    for share in (50, 90, 99, 99.9, 100):
        print(f"  {share:5} % within {np.percentile(errors, share):.1e}")
    return int(wrong)  # as a numpy integer, even none would fail the exit status


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 300
    cases = [random_path(np.random.default_rng(seed)) for seed in range(count)]
    raise SystemExit(sum(count_wrong(model, cases) for model in ACCURACY) > 0)
