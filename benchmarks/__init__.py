"""Benchmarks. They print ratios within one run; docs/performance.md has their results and method."""
