"""Looking back: through one timeline, across incidents, and week by week."""
