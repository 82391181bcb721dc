"""A capital budget and a carbon charge for batchfw."""
