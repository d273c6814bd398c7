"""Results as values, and the renderers that print them."""
