"""Campaigns on a line plant."""
