"""Results as pages that need no network: a run's report, a batch's index, a notebook's cell."""
