"""Running a site: its health, metrics, logs and backups."""
