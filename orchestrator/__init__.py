"""The store, the engine, its runners, and the console, API and command line that drive them."""

from tocsin_compat import serve_old_paths

serve_old_paths(__name__)
