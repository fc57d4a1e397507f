"""A goal on the mean opinion."""

from typing import Any

import numpy as np
from pydantic import Field

from ferment_abm.extend import Goal


class MeanLead(Goal):
    name, label = "mean_lead", "the mean"
    method = "a mean opinion {lead:g} past the threshold"
    aim = "the mean of the {audience} at least {lead:g} {side} {mark}"

    class Keys(Goal.Keys):
        lead: float = Field(default=0.0, ge=0, description="How far past the threshold.")

    def slack(self, lead: np.ndarray, members: Any) -> float:
        return float(lead.mean() - self.keys.lead)

    def gradient(self, lead: np.ndarray, members: Any) -> np.ndarray:
        return np.full(len(lead), 1 / len(lead))
