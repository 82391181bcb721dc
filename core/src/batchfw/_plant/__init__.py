"""A plant file, checked."""
