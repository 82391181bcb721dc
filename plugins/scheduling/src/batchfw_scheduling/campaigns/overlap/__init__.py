"""Campaigns that share the line: the keys `overlap` and `carry_over`."""
