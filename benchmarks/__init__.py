"""Each module prints Markdown tables, and `python -m benchmarks` puts them in the manual."""
