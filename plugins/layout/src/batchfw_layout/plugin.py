"""The hooks of the layout plugin."""
