"""Operating a controller from a laptop."""
