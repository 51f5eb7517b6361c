"""Work that calls `solve` many times, or differentiates it."""
