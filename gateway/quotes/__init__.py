"""The away market: quote files, a simulated market, and the stream that carries them to a server."""
