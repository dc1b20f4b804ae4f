"""Monte Carlo studies.

`study` runs any trial, and `simulation` runs the test on `scenarios`. Both use one `loop`
over `cells` of trials.

`sharing` runs those on `pools` of workers. A `parcel` takes the reader's own `modules`
and warnings `filters` there, and `imports` keeps their files from being run again.
`checking` checks the results, and watches the `generators`.

`checkpoints` keeps finished trials. `reuse` decides which of them fit a study, from the
`identity` of the reader's code and its `datafiles`. It `copies` those whose key notices
too little. `study_keys` finds the keys for `study`. Only `old_forms` and `old_keys` know
the keys of releases 0.3.0 and 0.4.0.
"""
