"""Cboe Binary Order Entry for options, version 2.10.11, and the Auction PITCH feed."""
