"""Results as figures: pure functions. It may import `results` and `work`."""
