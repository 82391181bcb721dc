"""Units in series, and recipes that the optimiser may tune."""
