"""Every search for a grammar."""
