"""Channels that publish on the web."""
