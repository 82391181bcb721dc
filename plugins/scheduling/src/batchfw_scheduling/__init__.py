"""Schedules that a plant can run, decided with its design."""
