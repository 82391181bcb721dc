"""The line plant: several products through ordered stages."""
