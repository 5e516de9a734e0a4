"""The Overview page: the river, its network and its events."""
