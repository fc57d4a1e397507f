"""Each wave as a rule predicts it from the wave before.

The prediction is made by the `Rule` that simulations use, so what is fitted is what will be run.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ferment_abm.dynamics.terms import Traits
from ferment_abm.kinds.rules import Rule
from ferment_abm.kinds.rules.parameters import Parameters
from ferment_abm.support.arrays import Bools, Floats, Ints, Sparse

# f(v + ih) has the imaginary part h f′(v), with no difference taken and so no rounding error
# (the complex step of Squire and Trapp, 1998).
_COMPLEX_STEP = 1e-30
_CELLS_AT_ONCE = 500_000  # people × derivatives; more would only cost memory


def usable_rows(opinions: Floats, attention: Sparse) -> Bools:
    """By wave but the last, who has a first, a current and a next answer, and a contact's."""
    answered = np.isfinite(opinions)
    hears = (abs(attention) @ answered[:-1].T.astype(float)).T > 0
    return np.asarray(answered[0] & answered[:-1] & answered[1:] & hears)


@dataclass(frozen=True, eq=False)
class Predictor:
    """Predicts `opinions[t + 1, i]` wherever `rows[t, i]`; `opinions` is NaN for no answer.

    Person i has the traits of row `group[i]` of the values. Someone who skips a wave is not heard
    in it, unless `carried`: then they are heard, with the opinion that the rule gives them.
    `zero` is where the answer 0 lies. It matters only with negative ties, whose shares do not add
    up to 1.
    """

    rule: Rule
    parameters: Parameters
    attention: Sparse
    opinions: Floats
    rows: Bools
    steps: int
    group: Ints
    carried: bool = False
    zero: float = 0.0

    @cached_property
    def answered(self) -> Bools:
        """Who answered, by wave."""
        return np.isfinite(self.opinions)

    @cached_property
    def observed(self) -> Floats:
        """What is to be predicted, one entry a row."""
        return self.opinions[1:][self.rows]

    @cached_property
    def people(self) -> Ints:
        """Whose each row is."""
        return np.nonzero(self.rows)[1]

    @cached_property
    def first(self) -> Floats:
        """The first wave. A gap gets the mean, plus the person's lead on it when first asked."""
        means = np.nanmean(self.opinions, axis=1)
        earliest = self.answered[:-1].argmax(axis=0)  # the last wave is there to be predicted
        lead = self.opinions[earliest, np.arange(len(earliest))] - means[earliest]
        guess = means[0] + np.nan_to_num(lead)
        return np.asarray(np.where(self.answered[0], self.opinions[0], guess))

    @cached_property
    def gaps(self) -> Ints:
        """Those who skipped the first wave, and have listeners."""
        return np.flatnonzero(~self.answered[0] & (self._unsigned.sum(axis=0) > 0))

    @cached_property
    def _unsigned(self) -> Sparse:
        return abs(self.attention)

    def predict(self, values: Floats, first: Floats) -> Floats:
        """One entry a row."""
        return np.asarray(self._run(self._traits(values[..., None], first[:, None]))[:, 0])

    def by_values(self, values: Floats, first: Floats) -> Floats:
        """The derivatives of the prediction: a column for each of the values, row by row."""
        nudges = np.eye(values.size).reshape(*values.shape, -1) * (1j * _COMPLEX_STEP)
        columns = np.empty((len(self.observed), values.size))
        width = max(_CELLS_AT_ONCE // len(first), 1)
        for start in range(0, values.size, width):
            part = slice(start, start + width)
            traits = self._traits(values[..., None] + nudges[..., part], first[:, None])
            for rows, predicted in self._waves(traits):
                columns[rows, part] = predicted.imag / _COMPLEX_STEP
        return columns

    def by_gaps(self, values: Floats, changes: Floats) -> Floats:
        """The derivatives along each column of `changes` to the first opinions of `gaps`.

        The rules are linear in opinions, so these are predictions from the changes alone.
        """
        first = np.zeros((len(self.group), changes.shape[1]))
        first[self.gaps] = changes
        own = self._traits(values[..., None], first)
        traits = Traits(first, 0 * own.quiescent, own.retention, own.stubbornness)
        return np.asarray(self._run(traits, np.zeros_like(self.opinions)))

    def _traits(self, values: Any, first: Floats) -> Traits:
        """A row a person, and a column for each case that is predicted at once."""
        fitted = {
            name: values[self.group, k] if len(values) > 1 else values[:, k]
            for k, name in enumerate(self.parameters.names)
        }
        fixed = {name: np.array(value) for name, value in self.parameters.fixed.items()}
        return Traits(initial=first, **fixed, **fitted)

    def _run(self, traits: Traits, answers: Floats | None = None) -> Floats:
        columns = np.empty((len(self.observed), traits.initial.shape[1]))
        for rows, predicted in self._waves(traits, answers):
            columns[rows] = predicted
        return columns

    def _waves(self, traits: Traits, answers: Floats | None = None) -> Iterator[tuple[slice, Any]]:
        """Each wave's rows and their predictions. Those of all waves at once can take gigabytes."""
        zero = self.zero if answers is None else 0.0
        answers = self.opinions if answers is None else answers
        traits = replace(traits, initial=traits.initial - zero, quiescent=traits.quiescent - zero)
        opinion, start = traits.initial, 0
        for wave, rows in enumerate(self.rows):
            said = answers[wave, :, None] - zero
            opinion = np.where(self.answered[wave, :, None], said, opinion)
            hear = self._hearing(wave)
            for _ in range(self.steps):
                opinion = self.rule.update(traits, opinion, hear(self.rule.voiced(traits, opinion)))
            predicted = opinion[rows] + zero
            yield slice(start, start + len(predicted)), predicted
            start += len(predicted)

    def _hearing(self, wave: int) -> Callable[[Any], Any]:
        answered = self.answered[wave, :, None]
        if self.carried or answered.all():
            return self._mean_heard
        share = self._unsigned @ answered.astype(float)
        # Whoever has contacts, but none who answered, has only their own opinion to go by.
        alone = (share == 0) & (np.diff(self.attention.indptr) > 0)[:, None]
        share[share == 0] = 1
        return lambda voiced: np.where(alone, voiced, self._mean_heard(voiced * answered) / share)

    def _mean_heard(self, voiced: Any) -> Any:
        # As pairs of real columns, which spares SciPy a complex copy of the matrix.
        pairs = np.ascontiguousarray(voiced).view(float)
        return (self.attention @ pairs).view(voiced.dtype)
