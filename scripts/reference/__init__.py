"""The reference solver, its generator of cases, and their library. See docs/reference-solver.md."""
