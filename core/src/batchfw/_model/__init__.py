"""The one model that every plugin adds to."""
