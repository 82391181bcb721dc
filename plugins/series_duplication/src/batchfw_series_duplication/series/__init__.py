"""The ways in which an operation may be done."""
