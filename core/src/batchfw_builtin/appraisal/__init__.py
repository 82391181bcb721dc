"""Judging a design: holding it, its margins, and what it gains over the forecast's."""
