"""The rulebook of Nasdaq PSX and BX. Every rule is written for a buy, on oriented prices."""
