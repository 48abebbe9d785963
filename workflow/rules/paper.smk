PAPER_RECORD = f"{outputs.PAPER}/{{version}}/{outputs.SWEEP_RECORD}"


rule paper_sweep:
    """Solve the paper's case, as printed or corrected."""
    input:
        results.check(PAPER_RECORD, lambda run: run.was_swept),
    output:
        results.path(PAPER_RECORD),
    log:
        results.path("logs/paper-{version}.log"),
    benchmark:
        results.path("benchmarks/paper-{version}.tsv")
    wildcard_constraints:
        version="|".join(outputs.PAPER_VERSIONS),
    threads: results.cores
    run:
        results.perform(stages.sweep, log, wildcards, threads)


rule paper_figures:
    """Redraw the paper's Figures 2 to 8."""
    input:
        expand(rules.paper_sweep.output, version=outputs.PAPER_VERSIONS),
        results.check(outputs.PAPER),
    output:
        report(PAPER_FIGURES, caption="captions/paper.rst", category="The paper's figures"),
    log:
        results.path("logs/paper-figures.log"),
    benchmark:
        results.path("benchmarks/paper-figures.tsv")
    threads: results.threads_beside_sweep
    run:
        results.perform(stages.paper_figures, log, wildcards, threads)
