"""Many scenarios of one plant, solved and compared."""
