"""Belief propagation on the whole model, one shot a lane."""
