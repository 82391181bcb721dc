"""The commands that work on one plant or one result."""
