"""The one decoding pipeline: lays a model out for the kernels, and runs them on checked input."""
