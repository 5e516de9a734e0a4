"""The Root causes page: contributions, intervals and incidents."""
