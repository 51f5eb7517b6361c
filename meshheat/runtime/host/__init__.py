"""Run a traced program in NumPy, so that a first result does not wait for XLA.

In: a jaxpr. Out: a `Program`, which is plain data that can be pickled. `translate` flattens the jaxpr,
`kernels` and `indexing` give each primitive's NumPy function, and `program` runs the steps. The iterative
solvers have `own_versions`.
"""
