"""What every method shares: checks, batches, gaps, ties and seeds."""
