"""A batch: its inputs, its worker processes, its output folder and its summary."""
