"""Rules for art: runs, rings, branches, and rules over rules."""
