"""The parser of grammar files, whose language is described in docs/grammar.md."""
