"""Multipurpose plants: a recipe network, designed and scheduled at once on a time grid."""
