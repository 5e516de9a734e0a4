"""The simulated examples. `python -m data.make_examples` writes them."""
