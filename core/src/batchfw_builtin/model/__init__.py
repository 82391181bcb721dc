"""The linopy model behind a problem: its arrays, its labels, and who may touch what."""
