"""D0L systems from one word alone."""
