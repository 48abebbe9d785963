# Snakemake deletes a rule's outputs before it runs and when it fails, so the store is never one.
# The session compares the store with the config, and removes sweep.json when that is out of date.


rule plan:
    """Cut the grid into blocks, and estimate its size and cost."""
    output:
        f"{results}plan.json",
    log:
        f"{results}logs/plan.log",
    benchmark:
        f"{results}benchmarks/plan.tsv"
    threads: workflow.cores
    run:
        session.perform(stages.plan, log)


rule sweep:
    """Solve the blocks that the store lacks, as Dask tasks."""
    input:
        rules.plan.output,
    output:
        f"{results}sweep.json",
    log:
        f"{results}logs/sweep.log",
    benchmark:
        f"{results}benchmarks/sweep.tsv"
    threads: workflow.cores
    run:
        session.perform(stages.sweep, log)


rule atlas:
    """Count the regimes and find their ranges."""
    input:
        rules.sweep.output,
    output:
        f"{results}atlas.json",
    log:
        f"{results}logs/atlas.log",
    benchmark:
        f"{results}benchmarks/atlas.tsv"
    threads: workflow.cores
    run:
        session.perform(stages.atlas, log)


rule figures:
    """Draw the pictures that suit the sweep's axes."""
    input:
        rules.sweep.output,
        rules.atlas.output,
    output:
        f"{results}figures/index.json",
    log:
        f"{results}logs/figures.log",
    benchmark:
        f"{results}benchmarks/figures.tsv"
    threads: workflow.cores
    run:
        session.perform(stages.figures, log)


rule report:
    """Write one page that opens offline."""
    input:
        rules.figures.output,
    output:
        report(f"{results}report.html", caption="captions/report.rst", category="Sweep"),
    log:
        f"{results}logs/report.log",
    benchmark:
        f"{results}benchmarks/report.tsv"
    threads: workflow.cores
    run:
        session.perform(stages.report, log)
