"""The benchmarks that tools/benchmark runs."""
