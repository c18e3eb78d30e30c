"""The kinds of result. Each has a row in `table`, and a module with its solver and its outcome."""
