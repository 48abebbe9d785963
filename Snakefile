# plan → sweep → atlas → figures → report
#
#     snakemake --cores 2                        the default sweep and the paper's figures
#     snakemake --cores 2 --configfile my.yaml   any other sweep
#
# `trapwave run` drives this same file, and it works as a module too: see docs/snakemake.md.

from trapwave.workflow.rules import stages
from trapwave.workflow.rules.results import Results
from trapwave.workflow.store import outputs

results = Results(workflow, config)
PAPER_FIGURES = [results.path(f"{outputs.PAPER}/{name}") for name in outputs.PAPER_FIGURES.values()]

if not results.is_module:

    report: "workflow/rules/captions/workflow.rst"


rule all:
    default_target: not results.is_module
    input:
        results.path(outputs.ATLAS_SUMMARY),
        results.path(outputs.FIGURE_INDEX),
        results.path(outputs.REPORT),
        results.path(outputs.FINDINGS),
        PAPER_FIGURES if results.paper else [],


include: "workflow/rules/sweep.smk"


if results.paper:

    include: "workflow/rules/paper.smk"


onstart:
    results.start()


onsuccess:
    results.finish()


onerror:
    results.release()
