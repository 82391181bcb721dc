"""Least volumes and lags in closed form (Hasebe 1984, Theorems 3-2, 3-3 and 4-2).

The lag is the time from the start of the first inflow to the start of the first outflow. The
three theorems are one inequality, read in different directions:

    swing(outflow) - cover(stock)  <=  rate * lag  <=  cover(volume - stock) - swing(inflow)
"""

from __future__ import annotations

import math
from fractions import Fraction

from batchfw_storage.duty import CALM, ONE, ZERO, Duty, Flow, Upset


def _swing(flow: Flow) -> Fraction:
    """How far a train of batches runs ahead of a steady flow."""
    return flow.batch * (1 - flow.busy)


def _cover(duty: Duty, reserve: Fraction) -> Fraction:
    """The swing that a reserve of stock or room absorbs. Sides in step never peak together."""
    measure, busy = duty.measure, max(duty.inflow.busy, duty.outflow.busy)
    if not measure:
        return reserve
    return (1 - busy) * measure * (math.floor(reserve / measure) + 1) + busy * reserve


def _reserve(duty: Duty, swing: Fraction) -> Fraction:
    """The least reserve that covers a swing."""
    measure, busy = duty.measure, max(duty.inflow.busy, duty.outflow.busy)
    if not measure:
        return swing
    whole, part = divmod(swing / measure - (1 - busy), 1)
    return measure * (whole + (min(part / busy, ONE) if busy else math.ceil(part)))


def least_lag(duty: Duty, upset: Upset = CALM) -> Fraction:
    """Any sooner, and the tank can run dry."""
    ahead = _swing(duty.outflow) - _cover(duty, duty.stock - upset.shortfall)
    return ahead / duty.rate + upset.late


def latest_lag(duty: Duty, volume: Fraction, upset: Upset = CALM) -> Fraction:
    """Any later, and the tank can run over."""
    ahead = _cover(duty, volume - duty.stock - upset.surplus) - _swing(duty.inflow)
    return ahead / duty.rate - upset.early


def _room(duty: Duty, upset: Upset) -> Fraction:
    lag = least_lag(duty, upset) + upset.early
    return _reserve(duty, _swing(duty.inflow) + duty.rate * lag)


def least_volume(duty: Duty, upset: Upset = CALM) -> Fraction:
    return duty.stock + upset.surplus + max(_room(duty, upset), ZERO)


def is_tight(duty: Duty, upset: Upset) -> bool:
    """False where a large opening stock makes `least_volume` only a safe bound."""
    return not upset.surplus or _room(duty, upset) >= 0


def tolerance(duty: Duty, volume: Fraction, lag: Fraction) -> Upset:
    """The most of each deviation that the tank survives, if it comes alone."""
    ahead = duty.rate * lag
    return Upset(
        late=lag - least_lag(duty),
        early=latest_lag(duty, volume) - lag,
        shortfall=duty.stock - _reserve(duty, _swing(duty.outflow) - ahead),
        surplus=volume - duty.stock - _reserve(duty, _swing(duty.inflow) + ahead),
    )
