"""Bethe's estimate of a class, by BP over the stabilizers."""
