"""The design is searched on a small master, and the parts that then fall apart are solved apart."""
