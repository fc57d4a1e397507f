"""Measures: a number for each step, for everyone and for each group."""

from __future__ import annotations

import math
from typing import ClassVar, NamedTuple

from ferment_abm.kinds.base import Kind
from ferment_abm.kinds.members import Members
from ferment_abm.support.arrays import Floats


class Extent(NamedTuple):
    """The most `people` in some runs, and the `lowest` and `highest` that an opinion can be there.

    Any of them may be infinite.
    """

    people: float
    lowest: float
    highest: float

    @property
    def width(self) -> float:
        """The most by which two opinions can differ."""
        return self.highest - self.lowest


class Limits(NamedTuple):
    """The least and the most that a measure can be."""

    lowest: float
    highest: float


class Measure(Kind):
    """A column of a run's `metrics`. A scenario asks for a plug-in's in `measures.include`.

    Its value at the last step is `final_NAME` in the summary and in sweeps. Write `of`. Set `name`,
    a `label` for tables, and a `method` that completes "We measured …". Keys of its own go in a
    class `Keys`; the keyword arguments, `keys`, give their values.

    >>> import numpy as np
    >>> from ferment_abm.extend import Measure
    >>> from ferment_abm.testing import check_measure
    >>> class Spread(Measure):
    ...     name, label, method = "spread", "spread", "the range of the opinions"
    ...     def of(self, opinions, members):
    ...         return np.ptp(members.of(opinions), axis=1)
    >>> check_measure(Spread)
    """

    noun, section = "measure", "measures"
    # Other columns of the metrics, and what else follows `final_` in a summary.
    reserved_names = ("step", "group", "spend", "above", "below")

    is_count: ClassVar[bool] = False  # its values are whole numbers
    caution: ClassVar[str] = ""  # a sentence that goes wherever its value is printed

    def of(self, opinions: Floats, members: Members) -> Floats:
        """A value for each row of `opinions`, for these `members`; NaN where it is undefined.

        The rows are some of the steps, and the columns are everyone. `members.of(opinions)` has
        the members' columns alone.
        """
        raise NotImplementedError

    @classmethod
    def limits(cls, extent: Extent) -> tuple[float, float]:
        """The least and the most that it can be in runs of this `extent`.

        A sweep cuts its intervals to them. The `extent` has the most `people`, the `lowest` and
        `highest` opinion that there can be, and the `width` between those.
        """
        return -math.inf, math.inf
