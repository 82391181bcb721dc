"""Schedules that a plant can run, decided with its design.

Only the `scheduling` section of the plant file and the result's tables are public. No name in this
package is.
"""
