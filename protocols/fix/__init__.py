"""FIX 4.2: the codec, each account's session for the day, and each connection's framing and timers."""
