"""Data sets, shared by both languages."""
