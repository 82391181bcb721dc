"""The floor plan as a picture and as a CAD file, drawn from a result alone."""
