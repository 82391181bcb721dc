"""Stages of unequal units: old ones that stand there, and new ones that may be added."""
