"""Decoding each shot on the few columns near its fired checks, with an ensemble of BP in the lanes."""
