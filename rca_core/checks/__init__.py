"""Can this model be trusted? Checks in plain words, each with its remedy.

It may import `diagnosis` and all that that may.
"""
