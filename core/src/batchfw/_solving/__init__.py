"""From a plant to a verified result."""
