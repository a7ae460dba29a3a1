"""Vectors, arithmetic on lanes, and how kernels are compiled."""
