"""Gauges and flows from the Environment Agency. It may import the modules directly in `io`."""
