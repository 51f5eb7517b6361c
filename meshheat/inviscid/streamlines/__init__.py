"""Sources of surface streamlines. In: a `BodyInFlow` and its `EdgeState`. Out: a `StreamlineField`."""
