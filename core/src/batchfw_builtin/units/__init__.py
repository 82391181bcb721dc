"""Numbers that are typed with their units."""
