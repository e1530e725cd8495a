"""The ways out: one module or package for each kind of channel, their formats, and the stand-ins for drills."""

from tocsin_compat import serve_old_paths

serve_old_paths(__name__)
