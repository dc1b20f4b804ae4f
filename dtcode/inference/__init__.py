"""The paper's test, and the others.

`ignorability` joins one each of the `processes`, `distances` and ways of `calibration`.
"""
