"""The rulebook of IEX, as of late 2022. Every rule is written for a buy, on oriented prices."""
