"""Stand-ins for the social networks."""
