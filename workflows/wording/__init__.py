"""The words of a message: templates, composing, each medium's limits, and advice."""
