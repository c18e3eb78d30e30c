"""What every stage shares: geometry, paint, refusals, limits and progress."""
