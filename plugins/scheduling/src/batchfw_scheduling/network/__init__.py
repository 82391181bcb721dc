"""Multipurpose plants."""
