"""The Graph page: drawing, importing and exporting the graph."""
