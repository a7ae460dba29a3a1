"""The nearest rival of an answer, as a shortest path. It serves models that matching could decode."""
