"""The formats in which benchmarks are published."""
