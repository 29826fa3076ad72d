"""SoupBinTCP 3.0 (and the 4.10 login) and SoupTCP 2.0."""
