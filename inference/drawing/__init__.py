"""The grammar of one line drawing."""
