"""Threshold fits and plots, from the statistics of any decoder."""
