"""Ordered statistics decoding: ranking, elimination and moves."""
