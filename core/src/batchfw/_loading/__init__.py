"""From a file to a checked plant."""
