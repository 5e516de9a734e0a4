"""What a fitted node is: its terms, scale, mechanism, noise, spread and shared drivers.

It may import `time`.
"""
