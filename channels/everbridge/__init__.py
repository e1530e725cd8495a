"""Everbridge Mass Notification: calls, texts and email to subscribers."""

from channels.everbridge.channel import Everbridge

__all__ = ["Everbridge"]
