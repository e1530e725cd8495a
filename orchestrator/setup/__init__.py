"""Setting up a site from the browser: the first run, and the settings that admins change while it runs."""
