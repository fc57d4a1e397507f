"""Measures: a number for each step, for everyone and for each group."""

from __future__ import annotations

from ferment_abm.kinds.base import Kind
from ferment_abm.kinds.members import Members
from ferment_abm.support.arrays import Floats


class Measure(Kind):
    """A column of a run's `metrics`. A scenario asks for it in `measures.include`.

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

    def of(self, opinions: Floats, members: Members) -> Floats:
        """A value for each row of `opinions`, for these `members`; NaN where it is undefined.

        The rows are some of the steps, and the columns are everyone. `members.of(opinions)` has
        the members' columns alone.
        """
        raise NotImplementedError
