"""Decoding under the priors that each shot's heralds imply."""
