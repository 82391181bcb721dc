"""How large an input may be. Each is well above real use, and is checked before any slow work."""

MAX_FILE_BYTES = 2_000_000
MAX_DEPTH = 50
MAX_VALUES = 200_000
"""Keys and values, once aliases are expanded."""
CHARACTERS_PER_VALUE = 20
"""A long text counts as several values, or aliases could multiply it."""
MAX_MISTAKES = 200
TOO_DEEP = f"is nested more than {MAX_DEPTH} levels deep, the limit; check its brackets"
TOO_MANY = (
    f"holds more than {MAX_VALUES:,} keys and values once aliases are expanded, the limit; "
    "use `default` values, or move long tables to CSV files"
)
