"""The measure "disagreement"."""

from __future__ import annotations

import numpy as np

from ferment_abm.kinds.measures import Measure
from ferment_abm.kinds.members import Members
from ferment_abm.support.arrays import Floats
from ferment_abm.support.product import for_products


class Disagreement(Measure):
    """The mean of (x_i − x_j)² over the ties to members i, by the size of their weights."""

    name, label = "disagreement", "disagreement"
    method = "the mean squared difference between the opinions of contacts"

    def of(self, opinions: Floats, members: Members) -> Floats:
        ties = abs(members.ties) if members.network.signed else members.ties
        heard, voiced = ties.sum(axis=1), ties.sum(axis=0)
        if not heard.any():
            return np.full(len(opinions), np.nan)
        # Centred, so that the square can be multiplied out without losing digits. Only its mixed
        # term then needs a product with all the ties.
        centred = opinions - opinions.mean(axis=1, keepdims=True)
        own = members.of(centred)
        mixed = np.einsum("ti,it->t", own, for_products(ties) @ centred.T.copy())
        squares = np.square(own) @ heard + np.square(centred) @ voiced
        return np.asarray(np.maximum(squares - 2 * mixed, 0) / heard.sum())
