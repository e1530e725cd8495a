"""Channels that end at a person, and stay open until that person confirms."""
