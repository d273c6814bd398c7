"""Factorial algebra. Arrays in, arrays out."""
