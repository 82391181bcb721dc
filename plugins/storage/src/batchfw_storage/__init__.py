"""Intermediate tanks, chosen and sized with the plant."""
