"""Strict local imitations of the outside services, for drills and tests. They share no code with the clients."""
