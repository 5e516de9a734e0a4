"""The content of each page, drawn by its `render()`. It may import `ui` and all that that may."""
