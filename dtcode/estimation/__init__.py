"""The sample, the NPMLE and its resamples, in NumPy and SciPy.

Read `sample`, `windows`, `sums`, `existence`, `newton`, `npmle` and `resampling` in turn.
"""
