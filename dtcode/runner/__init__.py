"""Run the book's `pages` with new `parameters`, and do the `collecting` of their files.

`output` leaves those in a folder, whose `ledger` says which files it may replace.
"""
