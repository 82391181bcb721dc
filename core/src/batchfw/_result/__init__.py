"""Answers, and their independent verification."""
