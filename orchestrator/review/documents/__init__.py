"""What can be taken away: the report, logs, the records bundle and the false-alert report."""
