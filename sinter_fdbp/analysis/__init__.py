"""Fits and plots of thresholds and of error suppression, from the statistics of any decoder."""
