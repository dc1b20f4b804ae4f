"""The sample, the NPMLE and its resamples, in NumPy and SciPy.

Read `sample`, `windows`, `existence`, `solver`, `estimate` and `resampling`, in turn.
"""
