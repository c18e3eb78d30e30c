"""Photos of plants: one, a sequence of them, or several sequences of a species."""
