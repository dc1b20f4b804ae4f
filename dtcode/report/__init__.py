"""An analyst's answer.

`analysis` gathers it, and the other modules put it in words, in tables and on a page.
"""
