"""Reads recorded shots from files in Stim's formats, and decodes them."""
