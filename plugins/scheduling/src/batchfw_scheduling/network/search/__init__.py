"""Good schedules, found quickly. They are only guesses: the model completes and prices each."""
