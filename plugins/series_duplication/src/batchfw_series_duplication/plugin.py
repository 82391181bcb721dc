"""The hooks of the series_duplication plugin."""
