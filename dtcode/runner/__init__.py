"""Run the book's `pages` with new `parameters`, whose `injection` puts them in a copy.

After the `execution` come the `rendering` of a page and the `collecting` of its files.
`output` leaves those in a folder, whose `ledger` says which files it may replace.
"""
