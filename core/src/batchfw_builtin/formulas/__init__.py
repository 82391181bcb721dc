"""Programs with general formulas: interval bounds, cuts and local tuning."""
