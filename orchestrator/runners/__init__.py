"""Runners make the attempts that the engine hands out. They keep nothing that the database does not."""
