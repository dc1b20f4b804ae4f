"""Monte Carlo studies.

`scenarios` draws samples, and `simulation` tests them, on `pools` and with `checkpoints`.
"""
