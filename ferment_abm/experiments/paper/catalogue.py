"""The experiments, in the paper's order, and what is read from each one's sweep."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from ferment_abm.errors import InputError
from ferment_abm.experiments.paper import claims, values
from ferment_abm.experiments.paper.evidence import UNDECIDED, Claim
from ferment_abm.experiments.paper.values import Value
from ferment_abm.experiments.sweeps.result import Sweep
from ferment_abm.support import phrases

Reading = tuple[Callable[[Sweep], Iterable[Value]], Callable[[Sweep], Iterable[Claim]]]

# Each is the bundled scenario `paper/NAME`.
EXPERIMENTS: dict[str, Reading] = {
    "karate_total": (values.karate, claims.karate),
    "karate_group": (lambda _: (), claims.karate),
    "selection": (values.selection, claims.selection),
    "mean_degree": (values.curve, claims.mean_degree),
    "threshold": (values.curve, claims.threshold),
    "count": (values.curve, claims.count),
    "stubborn_all": (values.curve, claims.stubborn_all),
    "stubborn_fifth": (values.curve, claims.stubborn_fifth),
    "stubborn_count": (values.stubborn_count, claims.stubborn_count),
    "group": (values.group, claims.group),
    "maxmin": (values.maxmin, claims.maxmin),
}


@dataclass(frozen=True)
class Finding:
    """What came of one experiment."""

    name: str
    sweep: Sweep
    values: list[Value]
    claims: list[Claim]


def chosen(names: Sequence[str]) -> list[str]:
    """The experiments meant; by default all. `karate` and `stubborn` stand for several."""
    found: set[str] = set()
    for given in names:
        name = given.replace("\\", "/").removeprefix("paper/")
        meant = {n for n in EXPERIMENTS if name in (n, n.partition("_")[0])}
        if not meant:
            raise InputError(
                f'The paper has no experiment "{given}".{phrases.nearest(name, EXPERIMENTS)} '
                f"There are: {', '.join(EXPERIMENTS)}."
            )
        found |= meant
    return [name for name in EXPERIMENTS if name in found or not names]


def finding(name: str, sweep: Sweep) -> Finding:
    """Read a finished sweep."""
    cells = sweep.summary
    if not cells["ok"].any():
        return Finding(name, sweep, [], [Claim("All of them.", UNDECIDED, "No run has a result.")])
    tables, verdicts = EXPERIMENTS[name]
    return Finding(name, sweep, list(tables(sweep)), list(verdicts(sweep)))
