"""A file becomes a `Sample`.

Start at `layout`: `tables` finds columns, `numbers` and `dates` read cells, and
`elapsed` and `records` make the sample of them.
"""
