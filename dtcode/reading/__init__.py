"""A file becomes a `Sample`.

`layout` has the options, `tables` finds the columns, `numbers` and `dates` read cells.
"""
