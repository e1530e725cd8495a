"""Social networks: one post for each language, counted as each network counts."""
