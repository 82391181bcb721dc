"""Operation schemes."""
