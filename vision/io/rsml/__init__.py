"""The Root System Markup Language (Lobet et al. 2015), as its many programs write it."""
