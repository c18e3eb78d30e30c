"""D0L systems from words in which some symbols were changed, added or dropped."""
