"""Sums classes along a trellis: over every state where the model is narrow, and else over the likeliest."""
