"""What attached, continuum theory leaves out. In: a `BoundaryLayer` and its `Loads`. Out: other `Loads`."""
