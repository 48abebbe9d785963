"""Planning, solving and refining blocks: all at once with `compute`, or one by one into a store."""
