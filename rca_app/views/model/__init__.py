"""The Model page: equations, overrides and checks."""
