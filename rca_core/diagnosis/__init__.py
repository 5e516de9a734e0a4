"""The answers in words: events, faults and an incident's causes.

It may import `time`, `equations`, the scores and `attribution`.
"""
