rule paper_sweep:
    """Solve the paper's case, as printed or corrected."""
    output:
        f"{results}paper/{{version}}/sweep.json",
    log:
        f"{results}logs/paper-{{version}}.log",
    benchmark:
        f"{results}benchmarks/paper-{{version}}.tsv"
    threads: workflow.cores
    run:
        session.perform(stages.sweep, log, session.paper_run(wildcards.version))


rule paper_figures:
    """Redraw the paper's Figures 2 to 8."""
    input:
        expand(rules.paper_sweep.output, version=stages.PAPER_VERSIONS),
    output:
        report(
            [f"{results}paper/figure-{number}.png" for number in range(2, 9)],
            caption="captions/paper.rst",
            category="The paper's figures",
        ),
    log:
        f"{results}logs/paper-figures.log",
    benchmark:
        f"{results}benchmarks/paper-figures.tsv"
    threads: workflow.cores
    run:
        session.perform(stages.paper_figures, log)
