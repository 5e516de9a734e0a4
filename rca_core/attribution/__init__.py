"""Sharing a target's outlier score among its ancestors (Janzing et al., Section 5).

The game: fix the noise of a coalition at its observed values and leave the others *free*. The
coalition is worth the log-probability that the target is then at least as extreme as observed.

It may import `time`, `equations` and the scores.
"""
