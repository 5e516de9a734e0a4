"""Results as plain sentences: pure functions. It may import `results` and `work`."""
