"""The grammar of a line drawing. `infer.py` runs the solvers, and `judge.py` picks the answer."""
