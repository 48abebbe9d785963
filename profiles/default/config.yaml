# Snakemake reads this by itself, and `trapwave run` sets the same.

# Stages share one process, so each library is imported once and a kill leaves no driver behind.
force-use-threads: true
# trapwave holds a lock of its own, which ends with the process however that ends.
nolock: true
# The store knows which blocks are finished, so running a stage again never repeats work.
rerun-incomplete: true
# The stages form a chain, which leaves nothing for a solver to optimize.
scheduler: greedy
# All but `source-cache`, which Snakemake would keep in a home directory that may not be writable.
shared-fs-usage:
  [persistence, input-output, software-deployment, sources, storage-local-copies, software-deployment-cache]
