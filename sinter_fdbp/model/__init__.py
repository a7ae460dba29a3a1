"""The decoupled model, and how to find it in a detector error model."""
