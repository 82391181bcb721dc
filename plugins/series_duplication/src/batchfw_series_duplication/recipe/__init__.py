"""Process performance models: factors as formulas of variables that the optimiser sets."""
