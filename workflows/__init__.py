"""Decisions: pure functions over incidents, playbooks and outcomes, with no network and no clock of their own."""

from tocsin_compat import serve_old_paths

serve_old_paths(__name__)
