"""The wire, made visible: captures of the server's traffic, and a decoder for any capture."""
