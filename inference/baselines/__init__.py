"""The published searches, as published: `--method paper`, and the baseline of the benchmarks."""
