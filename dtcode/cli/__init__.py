"""The ``dtcode`` command: flags in, text out.

`main` parses the `flags`, and hands over to `data` (``dtcode test``) or to `pages`.
"""
