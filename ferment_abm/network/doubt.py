"""A doubt of the reader as a question with choices, for an interface that can ask the user."""

from __future__ import annotations

from typing import Any

from ferment_abm.errors import Answer, InputError, Question


def choice(label: str, **keys: Any) -> Answer:
    """An answer that sets these keys of `[network]`; None unsets one."""
    return Answer(label, {f"network.{key}": value for key, value in keys.items()})


def asking(error: InputError, *choices: Answer) -> InputError:
    """The error, with its message as a question if there are answers to it."""
    error.questions = (Question(str(error), choices),) if choices else ()
    return error


def ambiguous(message: str, *choices: Answer) -> InputError:
    """The refusal of a source that can be read in several ways."""
    return asking(InputError(message), *choices)
