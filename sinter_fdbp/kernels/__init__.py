"""Numba kernels over flat arrays. Callers check every index and shape; nothing here knows Stim or sinter."""
