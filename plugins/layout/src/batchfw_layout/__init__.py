"""Floor layout, decided with the equipment sizes.

Only the `layout` section of the plant file and the result tables are public. The modules are not.
"""
