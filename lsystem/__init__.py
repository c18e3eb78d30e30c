"""The grammar, its text form, and rewriting."""
