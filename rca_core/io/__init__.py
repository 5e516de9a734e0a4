"""Reading and writing series and graphs."""
