"""Solves seeded small plants on both solvers, and checks each answer against brute force."""
