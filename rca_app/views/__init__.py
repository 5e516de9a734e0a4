"""The content of each page. Its `render()` draws it."""
