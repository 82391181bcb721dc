"""Lines of stages, with any mix of the five plugins."""
