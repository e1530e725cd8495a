"""What the processes of a site know of each other."""
