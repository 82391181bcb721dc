"""Turning people's files into plain data."""
