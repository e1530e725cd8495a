"""The store, the engine, its runners, and the console, API and command line that drive them."""
