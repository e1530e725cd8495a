"""One incident's record, and the figures, setbacks and findings that follow from it."""
