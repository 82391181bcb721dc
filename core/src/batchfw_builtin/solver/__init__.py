"""Solving the model on either solver, with a proved bound."""
