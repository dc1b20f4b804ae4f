"""An analyst's answer.

`analysis` gathers, `decide` and `cautions` judge, and `words`, `export` and `page` tell.
"""
