"""A file becomes a `Sample`.

Start at `samples`. Its `options` say which columns to get from `formats`. `rows` has
`numbers` or `time` turn those into `records`, and they are searched for `cautions`.
"""
