"""Failure rates too low to sample. docs/rare.md has the method."""
