"""Cuts an error model into overlapping windows of rounds. It only reads models: api/ decodes them."""
