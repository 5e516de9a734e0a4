"""The command line and the launcher. It may import the rest of the application."""
