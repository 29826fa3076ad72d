"""Records each day, so that it survives a crash and can be studied afterwards."""
