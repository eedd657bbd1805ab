"""Locks, which keep others from changing an object while one user edits it."""
