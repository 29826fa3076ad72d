"""Readers and writers of the commonest messages, as source code that mypyc can compile.

`struct` makes an object of every number that it packs. Compiled, these make none. `source.py` derives them
from the declarations, and `make native` writes them again.
"""
