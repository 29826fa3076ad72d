"""Settings: their schema, and reading them from a file or a request."""
