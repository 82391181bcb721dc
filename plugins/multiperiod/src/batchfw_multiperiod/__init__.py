"""A seasonal plan, decided with the plant.

Only the `multiperiod` section of the plant file and the result's tables are public.
"""
