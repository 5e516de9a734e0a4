"""Steps, grids and rows: a lag is a shift and a gap stays a gap.

It imports only the modules that everything needs: errors, arrays, graph and threads.
"""
