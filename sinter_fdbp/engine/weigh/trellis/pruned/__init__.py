"""The sum over a trellis that keeps only its likeliest states, for models of any width."""
