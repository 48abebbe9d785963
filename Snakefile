# plan → sweep → atlas → figures → report
#
#     snakemake --cores 2                        the default sweep and the paper's figures
#     snakemake --cores 2 --configfile my.yaml   any other sweep
#
# Results go to results/. `--config` takes output=DIR, store=URL and force=true, and passes any
# other key on to the sweep's config. `trapwave run` drives this same file.

from trapwave.workflow.rules import stages
from trapwave.workflow.rules.session import session_for

session = session_for(workflow)
results = session.prefix


report: "workflow/rules/captions/workflow.rst"


include: "workflow/rules/sweep.smk"
include: "workflow/rules/paper.smk"


rule all:
    default_target: True
    input:
        rules.atlas.output,
        rules.figures.output,
        rules.report.output,
        expand(rules.paper_sweep.output, version=session.paper),
        rules.paper_figures.output if session.paper else [],


onstart:
    session.stop_on_signals()


onsuccess:
    if not session.prepared:
        session.close_with_summary()
