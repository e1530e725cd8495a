"""Decisions: pure functions over incidents, playbooks and outcomes, with no network and no clock of their own."""
