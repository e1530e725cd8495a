"""The console, its JSON API and the public side. `routes` answer requests, and `views` are what they read."""
