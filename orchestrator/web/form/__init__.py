"""The one form: its fields as an incident file and back, saving it, and what it would send."""
