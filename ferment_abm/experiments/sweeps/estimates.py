"""A mean with its 95% interval, and the spread, of values that are seen once and not kept."""

from __future__ import annotations

import math

from scipy import special

PARTS = ("mean", "sd", "low", "high", "n", "min", "max")


class Estimate:
    """Welford's running mean and variance. With `share`, the values are true or false."""

    def __init__(self, share: bool = False) -> None:
        self._share = share
        self._n, self._mean, self._squares = 0, 0.0, 0.0
        self._least, self._most = math.inf, -math.inf

    def add(self, value: float) -> None:
        """Take in one more value."""
        self._n += 1
        step = value - self._mean
        self._mean += step / self._n
        self._squares += step * (value - self._mean)
        self._least, self._most = min(self._least, value), max(self._most, value)

    def parts(self, lowest: float = -math.inf, highest: float = math.inf) -> dict[str, float]:
        """The `PARTS`, NaN where there are too few values.

        The interval is Student's, cut to the `lowest` and `highest` that a value can be: the true
        mean lies between those, so the cut interval covers it as often. For a share it is Wilson's,
        which stays within 0 and 1 and does not shrink to nothing when all runs agree.
        """
        n, mean = self._n, self._mean if self._n else math.nan
        sd = math.sqrt(self._squares / (n - 1)) if n > 1 else math.nan
        low, high = _wilson(mean, n) if self._share and n else _student(mean, sd, n)
        if n > 1:  # a value may be past its bound by rounding, and the mean must stay inside
            low = max(low, float(min(lowest, self._least)))
            high = min(high, float(max(highest, self._most)))
        ends = (float(self._least), float(self._most)) if n else (math.nan, math.nan)
        return dict(zip(PARTS, (mean, sd, low, high, n, *ends), strict=True))


def _student(mean: float, sd: float, n: int) -> tuple[float, float]:
    half = float(special.stdtrit(n - 1, 0.975)) * sd / math.sqrt(n) if n > 1 else math.nan
    return mean - half, mean + half


def _wilson(share: float, n: int) -> tuple[float, float]:
    weight = float(special.ndtri(0.975)) ** 2 / n
    centre = (share + weight / 2) / (1 + weight)
    half = math.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return max(min(centre - half, share), 0.0), min(max(centre + half, share), 1.0)
