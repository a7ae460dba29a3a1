"""The parts of the Python API, which `decoder.py` and the sinter adapters share."""
