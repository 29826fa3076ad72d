"""Market data out."""
