"""Readers for input as people really bring it. Each takes bytes or text, and refuses what it cannot be sure of."""
