"""A seasonal plan, decided with the plant."""
