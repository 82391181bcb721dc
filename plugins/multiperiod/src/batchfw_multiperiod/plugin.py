"""The hooks of the multiperiod plugin."""
