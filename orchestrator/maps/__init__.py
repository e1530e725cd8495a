"""The site's map: fetching and packing its layers, keeping them in the database, and answering from them."""
