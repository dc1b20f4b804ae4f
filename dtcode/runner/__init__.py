"""Run the book's `pages` with new `parameters`.

After the `execution` come the `rendering` of a page and the `collecting` of its files.
`output` leaves those in a folder, whose `ledger` says which files it may replace.
"""
