"""How large a table may be. Each limit is checked before any slow work."""

MAX_CELLS = 100_000
MAX_UNPACKED_BYTES = 10_000_000
"""Of an Excel workbook, which is a zip archive."""
