"""The Data page: loading, tidying and saving."""
