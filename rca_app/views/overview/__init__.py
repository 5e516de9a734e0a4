"""The Overview page: the network and its events."""
