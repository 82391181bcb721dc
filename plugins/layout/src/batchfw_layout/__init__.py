"""Floor layout, decided with the equipment sizes."""
