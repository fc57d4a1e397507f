"""A measure of how far apart opinions are."""

from typing import Any

import numpy as np
from pydantic import Field

from ferment_abm.extend import Measure


class Spread(Measure):
    name, label = "spread", "spread"
    method = "the width of the middle {middle:.0%} of the opinions"

    class Keys(Measure.Keys):
        middle: float = Field(default=0.8, gt=0, le=1, description="The share that is counted.")

    def of(self, opinions: np.ndarray, members: Any) -> np.ndarray:
        tail = (1 - self.keys.middle) / 2
        low, high = np.quantile(members.of(opinions), [tail, 1 - tail], axis=1)
        return high - low
