"""The `scheduling` section: one of four jobs."""

from __future__ import annotations

from typing import Self

from pydantic import model_validator

from batchfw.sdk import Spec
from batchfw_scheduling.campaigns.spec import Campaigns
from batchfw_scheduling.network.spec import Network
from batchfw_scheduling.schemes.spec import Schemes
from batchfw_scheduling.utilities.spec import Utilities


class Scheduling(Spec):
    campaigns: Campaigns | None = None
    network: Network | None = None
    schemes: Schemes | None = None
    utilities: Utilities | None = None

    @model_validator(mode="after")
    def _one_job(self) -> Self:
        jobs = list(type(self).model_fields)
        if sum(getattr(self, job) is not None for job in jobs) != 1:
            raise ValueError(f"give exactly one of {', '.join(jobs)}")
        return self
