"""Sums over the stabilizers of a two-dimensional model, by a matrix-product state."""
