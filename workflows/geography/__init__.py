"""Areas, counties, and the shapes that cover them."""
