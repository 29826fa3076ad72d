"""Keeps Python's small objects in huge pages, where Linux gives them.

The processor knows where only a few thousand pages are. A large book covers far more small ones than that,
so most of its objects would cost a walk through the page tables.
"""


def use_huge_pages() -> bool:
    """From now on. Python cannot ask, so this does nothing unless `huge_pages.c` has taken its place."""
    return False
