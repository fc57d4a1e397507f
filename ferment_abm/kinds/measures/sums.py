"""The sums that several measures need. Each is asked for through `Members.once`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ferment_abm.kinds.members import Members
from ferment_abm.support.arrays import Bools, Floats
from ferment_abm.support.product import for_products

# Of the scale. Opinions that are closer have no shape but that of their rounding errors.
_ALIKE = 1e-6


class Deviations(NamedTuple):
    """By step, the members' opinions less their mean, the `squares` of those, and their `total`."""

    values: Floats
    squares: Floats
    total: Floats


def deviations(opinions: Floats, members: Members) -> Deviations:
    """From the members' own mean."""
    own = members.of(opinions)
    values = own - own.mean(axis=1, keepdims=True)
    squares = np.square(values)
    return Deviations(values, squares, squares.sum(axis=1))


def differ(own: Floats, members: Members) -> Bools:
    """At which steps some of these opinions are a millionth of the scale apart."""
    return np.asarray(np.ptp(own, axis=1) >= _ALIKE * members.scale_width)


def heard_sums(opinions: Floats, members: Members) -> Floats:
    """By step and member i, Σ |w_ji| (x_j − everyone's mean) over their contacts j."""
    everyone = members.everyone
    if members is not everyone:
        return everyone.once(heard_sums, opinions).take(members.positions, axis=1)
    centred = members.once(deviations, opinions).values
    sums = for_products(members.tie_sizes) @ np.ascontiguousarray(centred.T)
    return np.ascontiguousarray(sums.T)


def squared_gaps(opinions: Floats, members: Members) -> Floats:
    """By step, Σ |w_ji| (x_i − x_j)² over the members i and their contacts j."""
    # Centred, so that the square can be multiplied out without losing digits. Only its mixed
    # term then needs a product with all the ties.
    centred = members.everyone.once(deviations, opinions)
    own = members.of(centred.values)
    mixed = np.einsum("ti,ti->t", own, members.once(heard_sums, opinions))
    squares = members.of(centred.squares) @ members.weight_heard
    squares += centred.squares @ members.weight_voiced
    return np.asarray(np.maximum(squares - 2 * mixed, 0))
