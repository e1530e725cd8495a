"""Map layers from users' files: streets, towns, water, population, address points and facilities."""
