"""How a model is learnt: travel times, terms, gaps and a suggested graph.

It may import `model` and all that that may.
"""
