"""The Snakemake rules, and the Python that they call."""
