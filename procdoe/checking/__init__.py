"""Checking a run against a printout."""
