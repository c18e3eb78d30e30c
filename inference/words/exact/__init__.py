"""D0L systems that give each word exactly from the one before."""
