"""Monte Carlo studies.

`study` runs any trial, and `simulation` runs the test on `scenarios`. Both use one `loop`,
on `pools`. A `parcel` takes the reader's own `modules` to workers.

`checkpoints` keeps finished trials. `reuse` decides which of them fit a study, from the
`identity` of the reader's code, or from its `old_keys`.
"""
