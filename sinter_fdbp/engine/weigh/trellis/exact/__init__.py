"""The sum over every state of a trellis, for narrow models."""
