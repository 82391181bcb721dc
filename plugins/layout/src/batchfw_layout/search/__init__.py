"""A search for good layouts of one design. It proves nothing, and knows nothing of the model."""
