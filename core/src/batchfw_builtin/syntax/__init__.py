"""YAML 1.2 and JSON."""
