"""The scenario language: reading it, and playing it against a server over real sockets."""
