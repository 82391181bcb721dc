"""Units in series, and recipes that the optimiser may tune.

Only the `series_duplication` section and the result tables are public; the modules may change.
"""
