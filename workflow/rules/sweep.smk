# Snakemake deletes a rule's outputs before it runs and when it fails, so the store is never one.
# sweep.json stands for it, and `results.check` has the chain run again when the store has work left.


rule plan:
    """Cut the grid into blocks, and estimate its size and cost."""
    input:
        results.check(outputs.PLAN, lambda run: run.was_swept),
    output:
        results.path(outputs.PLAN),
    log:
        results.path("logs/plan.log"),
    benchmark:
        results.path("benchmarks/plan.tsv")
    threads: results.threads_beside_sweep
    run:
        results.perform(stages.plan, log, wildcards, threads)


rule sweep:
    """Solve the blocks that the store lacks, as Dask tasks."""
    input:
        results.path(outputs.PLAN),
        results.check(outputs.SWEEP_RECORD, lambda run: run.was_swept),
    output:
        results.path(outputs.SWEEP_RECORD),
    log:
        results.path("logs/sweep.log"),
    benchmark:
        results.path("benchmarks/sweep.tsv")
    threads: results.cores
    run:
        results.perform(stages.sweep, log, wildcards, threads)


rule atlas:
    """Count the regimes and find their ranges."""
    input:
        results.path(outputs.SWEEP_RECORD),
        results.check(outputs.ATLAS_SUMMARY),
    output:
        results.path(outputs.ATLAS_SUMMARY),
    log:
        results.path("logs/atlas.log"),
    benchmark:
        results.path("benchmarks/atlas.tsv")
    threads: results.threads_beside_sweep
    run:
        results.perform(stages.atlas, log, wildcards, threads)


rule figures:
    """Draw the pictures that suit the sweep's axes."""
    input:
        results.path(outputs.SWEEP_RECORD),
        results.path(outputs.ATLAS_SUMMARY),
        results.check(outputs.FIGURE_INDEX, lambda run: run.has_figures()),
    output:
        results.path(outputs.FIGURE_INDEX),
    log:
        results.path("logs/figures.log"),
    benchmark:
        results.path("benchmarks/figures.tsv")
    threads: results.threads_beside_sweep
    run:
        results.perform(stages.figures, log, wildcards, threads)


rule report:
    """Sum up what was found, in one page that opens offline."""
    input:
        results.path(outputs.SWEEP_RECORD),
        results.path(outputs.FIGURE_INDEX),
        results.check(outputs.REPORT, lambda run: run.has_current_notes()),
    output:
        report(results.path(outputs.REPORT), caption="captions/report.rst", category="Sweep"),
        results.path(outputs.FINDINGS),
    log:
        results.path("logs/report.log"),
    benchmark:
        results.path("benchmarks/report.tsv")
    threads: results.threads_beside_sweep
    run:
        results.perform(stages.report, log, wildcards, threads)
