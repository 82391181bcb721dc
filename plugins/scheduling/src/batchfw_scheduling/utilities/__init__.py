"""Utility smoothing."""
