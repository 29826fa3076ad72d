"""The rulebook of Cboe Options, as of late 2022. Every rule is written for an agency buy."""
