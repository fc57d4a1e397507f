"""The family "homophily", after Karimi, Génois, Wagner, Singer and Strohmaier (2018)."""

from __future__ import annotations

import random
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field

from ferment_abm.errors import InputError
from ferment_abm.kinds.families import Density, NumberedFamily, tied


class Homophily(NumberedFamily):
    """Preferential attachment between a minority and a majority.

    A newcomer picks each contact with a chance in proportion to that person's ties, times
    `homophily` for one of their own group, or 1 − `homophily` for one of the other.
    """

    name, label = "homophily", "minority and majority"
    method = (
        "drawn by preferential attachment with a minority share of {minority:g} and a homophily of "
        "{homophily:g} (Karimi et al., 2018)"
    )

    class Keys(Density):
        minority: float = Field(
            default=0.2,
            gt=0,
            le=0.5,
            description="The minority's share. Its people have a 1 in the column `minority`.",
        )
        homophily: float = Field(
            default=0.8,
            ge=0,
            le=1,
            description="The liking for one's own group: 0.5 is none, and 1 allows no other tie.",
        )

    keys: Keys

    def draw(self, seed: int) -> Any:
        keys, rng = self.keys, random.Random(seed)
        keys.require(keys.mean_degree >= 2, "at least 2, since each newcomer brings a tie")
        members = round(keys.minority * keys.nodes)
        if not members:
            raise InputError(
                f"network.minority: {keys.minority:g} of {keys.nodes} people is nobody. Raise it, "
                "or network.nodes."
            )
        groups = [1] * members + [0] * (keys.nodes - members)
        rng.shuffle(groups)
        network = tied(keys.nodes, np.array(self._ties(groups, rng), dtype=np.int32).reshape(-1, 2))
        return replace(network, columns={"minority": np.array(groups, dtype=float)})

    def _ties(self, groups: list[int], rng: random.Random) -> list[tuple[int, int]]:
        # For each group, its people once for each tie: an even draw from these goes by degree.
        ends: tuple[list[int], list[int]] = ([], [])
        arrived, ties = [0, 0], []
        whole, part = divmod(self.keys.mean_degree / 2, 1)
        for newcomer, own in enumerate(groups):
            wanted, contacts = whole + (rng.random() < part), list[int]()
            liking = [1 - self.keys.homophily] * 2
            liking[own], left = self.keys.homophily, arrived.copy()
            while len(contacts) < wanted:
                pull = [liking[group] * len(ends[group]) if left[group] else 0 for group in (0, 1)]
                if not any(pull):
                    break
                group = int(rng.random() * sum(pull) >= pull[0])
                contact = rng.choice(ends[group])
                if contact not in contacts:
                    contacts.append(contact)
                    left[group] -= 1
            for contact in contacts:
                ends[groups[contact]].append(contact)
                ties.append((contact, newcomer))
            # Someone who found nobody, as the first does, must still be there to be found.
            ends[own].extend([newcomer] * max(len(contacts), 1))
            arrived[own] += 1
        return ties
