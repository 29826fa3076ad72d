"""Bytes to messages and back, and sans-IO session state. Knows no engine and no socket."""
