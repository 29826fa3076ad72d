"""Everything that does I/O: ports, market data, the control API, clients and the command line."""
