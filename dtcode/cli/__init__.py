"""The ``dtcode`` command: flags in, text out.

`main` has the flags, `data` runs ``dtcode test``, and `pages` runs the book's pages.
"""
