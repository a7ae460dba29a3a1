"""The exact sum over a class, for narrow models."""
