"""Faster twins of a few loops. Only here is numba imported.

Nothing here defines the method, and everything works without this folder.
"""
