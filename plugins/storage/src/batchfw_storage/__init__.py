"""Intermediate tanks, chosen and sized with the plant.

Only the `storage` section, the result tables and `batchfw tank` are public. No module here is.
"""
