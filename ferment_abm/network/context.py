"""What every step of one reading shares: the options, and the account of what was done."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ferment_abm.errors import Answer, InputError, Question
from ferment_abm.network.doubt import asking, choice
from ferment_abm.network.options import ReadOptions
from ferment_abm.support import phrases

_KEYS_OF_SOME_FORMATS = ("source", "target", "weight", "layer", "id", "layout", "header")
_MOST_LAYERS = 30  # to list in a message
_KEYS_OF_TIME = ("period", "date_order")


@dataclass
class Context:
    """The reading of the source called `name`."""

    name: str
    options: ReadOptions
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    checksums: dict[str, str] = field(default_factory=dict)
    _heeded: set[str] = field(default_factory=set)

    def note(self, message: str, *choices: Answer) -> None:
        """Say that a rule acted; `choices` are the ways to confirm or overrule it."""
        if message not in self.notes:
            self.notes.append(message)
            self.questions += [Question(message, choices)] if choices else []

    def warn(self, message: str, *choices: Answer) -> None:
        """Say that something was assumed, or looks wrong."""
        if message not in self.warnings:
            self.warnings.append(message)
            self.questions += [Question(message, choices)] if choices else []

    def heed(self, *keys: str) -> None:
        """Record that these keys apply to the source."""
        self._heeded.update(keys)

    def without(self, key: str) -> Context:
        """The same account, for a step to which a key is not addressed."""
        return self.setting(key, None)

    def setting(self, key: str, value: object) -> Context:
        """The same account, for a step in which the format settles a key."""
        return replace(self, options=self.options.model_copy(update={key: value}))

    def warn_of_idle_keys(self) -> None:
        """Name each key that is set, though nothing in the source answers to it."""
        for key in _KEYS_OF_SOME_FORMATS + _KEYS_OF_TIME:
            value = getattr(self.options, key)
            if value is not None and key not in self._heeded and (key, value) != ("layer", 1):
                self.warn(
                    f"network.{key} does not apply to {self.name}, and had no effect.",
                    choice("Remove it", **{key: None}),
                )
        if self.options.missing and "missing" not in self._heeded:
            self.note(f"No code of network.missing was found among the ties of {self.name}.")

    def choose_layer(self, names: Sequence[str], otherwise: str = "") -> int:
        """Which of the source's networks to read, counted from 0."""
        wanted = self.options.layer
        if len(names) == 1 and wanted is None:
            return 0
        self.heed("layer")
        chosen = None if wanted is None else position(wanted, names)
        if chosen is None:
            menu = phrases.listed(
                [f'{k} "{name}"' for k, name in enumerate(names, 1)], _MOST_LAYERS
            )
            refusal = "" if wanted is None else f', and "{wanted}" is not among them'
            error = InputError(
                f"{self.name} holds {phrases.counted(len(names), 'network')}{refusal}: {menu}. "
                f"Set network.layer to the name or the number of one{otherwise}.",
                layers=list(names),
            )
            raise asking(error, *layer_choices(names))
        self.note(f'Read network {chosen + 1} of {len(names)}, "{names[chosen]}".')
        return chosen


def layer_choices(names: Sequence[str]) -> list[Answer]:
    """An answer for each of the first networks: by name, or by number where a name repeats."""
    return [
        choice(f'Only "{name}"', layer=name if position(name, names) == k else k + 1)
        for k, name in enumerate(names[:_MOST_LAYERS])
    ]


def position(wanted: str | int, names: Sequence[str]) -> int | None:
    """Where a name stands, in any letter case; failing that, a number counts from 1."""
    text = str(wanted).strip()
    if text in names:
        return names.index(text)
    folded = [name.casefold() for name in names]
    if text.casefold() in folded:
        return folded.index(text.casefold())
    return int(text) - 1 if text.isdecimal() and 1 <= int(text) <= len(names) else None
