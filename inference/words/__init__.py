"""Grammars from words, with a package for each search. `inference.from_words` chooses one."""
