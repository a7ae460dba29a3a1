"""Learns a device's error model from its detection events. docs/learning.md explains the method."""
