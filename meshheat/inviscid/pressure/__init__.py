"""Pressure models. In: a `BodyInFlow`. Out: the `EdgeState` at each of its points."""
