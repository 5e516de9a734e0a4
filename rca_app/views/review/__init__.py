"""The Review page: verdicts, and the report of them."""
