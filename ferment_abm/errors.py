"""The three ways in which a study fails, each with its exit code."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar


@dataclass(frozen=True)
class Answer:
    """One answer to a question, and the overrides that give it: `{"network.directed": True}`."""

    label: str
    keys: Mapping[str, Any]


@dataclass(frozen=True)
class Question:
    """A message that leaves something open, with the answers that would settle it."""

    text: str
    choices: tuple[Answer, ...]


class FermentError(Exception):
    """Any failure that Ferment foresees. The other three errors derive from it.

    Args:
        message: The cause and the cure.
        **details: Facts for programs, kept as the dict `details`.

    Attributes:
        notes: How the input had been read, where the work got that far.
        warnings: What had to be assumed of the input, likewise.

    Example:
        >>> import ferment_abm as fa
        >>> try:
        ...     fa.run("no_such_file.toml")
        ... except fa.FermentError as error:
        ...     print(error.kind, error.exit_code)
        bad_input 2
    """

    kind: ClassVar[str] = "error"
    exit_code: ClassVar[int] = 1

    def __init__(self, message: str, **details: Any) -> None:
        super().__init__(message)
        self.details = details
        self.notes: list[str] = []
        self.warnings: list[str] = []


class InputError(FermentError, ValueError):
    """A scenario, a file or an argument is wrong, or past a stated limit.

    Args:
        message: The cause and the cure.
        **details: Facts for programs, kept as the dict `details`.

    Example:
        >>> import ferment_abm as fa
        >>> try:
        ...     fa.load_scenario("karate", {"goal.treshold": 0.8})
        ... except fa.InputError as error:
        ...     print("threshold" in str(error))
        True
    """

    kind = "bad_input"
    exit_code = 2
    questions: tuple[Question, ...] = ()


class GoalError(FermentError):
    """No campaign through these people can meet the goal.

    Args:
        message: The cause and the cure.
        **details: Facts for programs, kept as the dict `details`.

    Example:
        >>> import ferment_abm as fa
        >>> try:
        ...     fa.run("karate", {"steps": 12, "goal.from_step": 1})
        ... except fa.GoalError as error:
        ...     print(error.kind, error.exit_code)
        goal_unreachable 3
    """

    kind = "goal_unreachable"
    exit_code = 3


class SolverError(FermentError):
    """A solver ended without an answer that holds. The goal may still be within reach.

    Args:
        message: The cause and the cure.
        **details: Facts for programs, kept as the dict `details`.

    Example:
        >>> import ferment_abm as fa
        >>> error = fa.SolverError("The solver stopped early.", iterations=500)
        >>> error.kind, error.exit_code, error.details
        ('solver_failed', 1, {'iterations': 500})
    """

    kind = "solver_failed"
    exit_code = 1


def require_known_version(origin: object, version: int, newest: int) -> None:
    """Refuse a file or a folder that a later Ferment wrote."""
    if version > newest:
        raise InputError(
            f"{origin} has format_version {version}, and this Ferment reads up to {newest}. "
            "Install a newer Ferment."
        )
