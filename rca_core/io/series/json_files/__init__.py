"""JSON of any shape as tables, with no knowledge of who wrote it.

The text is parsed within limits (`parsing`). Every list of readings with times is found, however
deep (`runs`), and its records are flattened (`fields`). Lists that are alike become one long table,
and what stands around each gives its name and unit (`tables`).
"""
