"""Stabilizer codes and their families. Nothing here knows of decoding."""
