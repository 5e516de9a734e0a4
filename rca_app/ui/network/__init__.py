"""The network on screen: its layout, the read-only view and the mouse editor."""
