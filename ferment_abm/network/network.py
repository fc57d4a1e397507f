"""The Network: people, the ties along which they influence each other, and their columns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from ferment_abm.errors import InputError, Question
from ferment_abm.network.options import Component
from ferment_abm.network.periods import Periods
from ferment_abm.support.arrays import Ints, Sparse


@dataclass(frozen=True, eq=False)
class Network:
    """People and ties. `weights[i, j] != 0` means that person i influences person j.

    `weights` is a float CSR array with sorted indices and no stored zeros. It is symmetric unless
    `directed`, and its diagonal holds self-ties. A negative weight is distrust. Where ties change,
    `periods` has those of each period, and `weights` holds them all together.

    Each of `columns` has one entry a person: floats with NaN, or text with None, where a value is
    missing. `labels` are names to show where the ids are only codes. `notes` say how the data was
    read, `warnings` what had to be assumed, and `checksums` give the SHA-256 of each file that was
    read, by file name. `questions` are those notes and warnings that a key would settle.
    """

    ids: Sequence[str]
    weights: Sparse
    directed: bool = False
    weighted: bool = False
    columns: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    labels: Sequence[str] | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    checksums: Mapping[str, str] = field(default_factory=dict)
    periods: Periods | None = None
    questions: tuple[Question, ...] = ()

    @property
    def size(self) -> int:
        """The number of people."""
        return len(self.ids)

    @property
    def names(self) -> Sequence[str]:
        """What to call each person in a sentence or a figure."""
        return self.ids if self.labels is None else self.labels

    @cached_property
    def signed(self) -> bool:
        """Whether any tie is negative, in any period."""
        return bool(
            (self.weights.data if self.periods is None else self.periods.values).min(initial=0) < 0
        )

    @cached_property
    def between(self) -> Sparse:
        """`weights` without the self-ties."""
        own = self.weights.diagonal()
        return (self.weights - sparse.diags_array(own)).tocsr() if own.any() else self.weights

    @property
    def tie_count(self) -> int:
        """Distinct pairs of different people, ordered if the network is directed."""
        return int(self.between.nnz) // (1 if self.directed else 2)

    @property
    def degree(self) -> Ints:
        """How many others each person influences."""
        return np.asarray(np.diff(self.between.indptr))

    def component(self, which: Component) -> Network:
        """The network cut down to one component, with a note if anyone is left out."""
        if which == "all":
            return self
        connection = "strong" if which == "largest_strong" else "weak"
        count, label = csgraph.connected_components(self.weights, connection=connection)
        if count == 1:
            return self
        # Of equally large components, the one whose first member comes first.
        kept = np.flatnonzero(label == label[np.argmax(np.bincount(label)[label])])
        if len(kept) == 1:
            raise InputError(
                f'network.component = "{which}" would keep one person, since no two reach each '
                "other. Remove it; if ties run both ways, set network.directed = false."
            )
        kind = "strong components" if self.directed and which == "largest_strong" else "components"
        note = f"Kept the largest of {count:,} {kind}: {len(kept):,} people of {self.size:,}."
        return replace(self.among(kept), notes=(*self.notes, note))

    def among(self, kept: Ints) -> Network:
        """These people, in this order, and the ties between them."""
        return replace(
            self,
            ids=[self.ids[i] for i in kept.tolist()],
            weights=self.weights[kept][:, kept].sorted_indices(),
            columns={name: values[kept] for name, values in self.columns.items()},
            labels=None if self.labels is None else [self.labels[i] for i in kept.tolist()],
            periods=None if self.periods is None else self.periods.among(kept),
        )
