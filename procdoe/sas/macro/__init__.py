"""The macro language. It is loaded only for a program that uses it."""
