"""The matching core: commands in, events out. No I/O, clock, wire code or logging."""
