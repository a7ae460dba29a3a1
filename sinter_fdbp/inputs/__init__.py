"""Checks on users' numbers, arrays, shots and text files."""
