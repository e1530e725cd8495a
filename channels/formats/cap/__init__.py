"""The Common Alerting Protocol: building it from a message, and reading other people's."""
