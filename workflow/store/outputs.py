"""The files of a run's directory. Only the store matters: a run makes the rest again from it."""

STORE = "sweep.zarr"
STORE_POINTER = "sweep.url"  # the address of a store that is elsewhere

# Each of these is made from the one before.
PLAN = "plan.json"
SWEEP_RECORD = "sweep.json"
ATLAS_SUMMARY = "atlas.json"
FIGURES = "figures"
FIGURE_INDEX = f"{FIGURES}/index.json"
REPORT = "report.html"
FINDINGS = "findings.json"  # the top of the report, for the end of a run

PAPER = "paper"  # holds the paper's figures, and a run's directory for each version of its case
PAPER_VERSIONS = ("corrected", "as-printed")
PAPER_FIGURES = {number: f"figure-{number}.png" for number in range(2, 9)}
