"""The kinds that a scenario can name: Ferment's own, installed plug-ins, and those registered."""

from __future__ import annotations

import hashlib
import inspect
import re
from dataclasses import dataclass
from importlib import metadata
from typing import TypeVar

from ferment_abm.errors import InputError
from ferment_abm.kinds.base import Keys, Kind
from ferment_abm.kinds.built_in import BUILT_IN
from ferment_abm.kinds.families import Family
from ferment_abm.kinds.goals import Goal
from ferment_abm.kinds.measures import Measure
from ferment_abm.kinds.rules import Rule
from ferment_abm.kinds.selectors import Selector

ENTRY_POINTS = "ferment.kinds"
BASES: tuple[type[Kind], ...] = (Rule, Goal, Selector, Family, Measure)
# A name stands in scenario files, on command lines and in the names of columns.
_NAME = re.compile(r"[a-z][a-z0-9_]{0,39}")

SomeKind = TypeVar("SomeKind", bound=Kind)


@dataclass(frozen=True)
class Plugin:
    """A kind that is not Ferment's own. One that was registered from Python has no `package`.

    Its `version` is then a checksum of its code.
    """

    kind: type[Kind]
    package: str | None = None
    version: str | None = None


@dataclass(frozen=True)
class Broken:
    """An entry point that could not be loaded, and the `cause`."""

    name: str
    package: str
    cause: str

    def __str__(self) -> str:
        return (
            f'The plug-in "{self.name}" of the package {self.package} could not be loaded '
            f"({self.cause}). Reinstall that package, or tell its author."
        )


class Registry:
    """Installed plug-ins are loaded when it is first asked for anything."""

    def __init__(self) -> None:
        self._plugins: dict[tuple[str, str], Plugin] = {}
        self._broken: list[Broken] = []
        self._loaded = False

    def of(self, base: type[SomeKind]) -> dict[str, type[SomeKind]]:
        """All kinds of this base by name, Ferment's own first."""
        kinds = [*BUILT_IN, *(plugin.kind for plugin in self.plugins())]
        return {kind.name: kind for kind in kinds if issubclass(kind, base)}

    def plugins(self) -> list[Plugin]:
        """In the order in which they came."""
        self._load()
        return list(self._plugins.values())

    def plugin(self, noun: str, name: str) -> Plugin | None:
        """The plug-in rule, goal and so on of this name, if there is one."""
        self._load()
        return self._plugins.get((noun, name))

    def built_in_like(self, kind: type[Kind]) -> list[type[Kind]]:
        """Ferment's own rules for a rule, and so on."""
        return [own for own in BUILT_IN if own.noun == kind.noun]

    def broken(self) -> list[Broken]:
        """They do no harm until a scenario or a saved run needs them."""
        self._load()
        return list(self._broken)

    def add(self, plugin: Plugin) -> None:
        """One from Python replaces any earlier plug-in of its name, as when a cell is run again."""
        self._load()
        require_well_formed(plugin.kind)
        kind = plugin.kind
        if any(own.name == kind.name for own in self.built_in_like(kind)):
            raise InputError(f'Ferment has a {kind.noun} "{kind.name}". Give yours another name.')
        earlier = self._plugins.get((kind.noun, kind.name))
        if earlier is not None and earlier.kind is kind and plugin.package is None:
            return
        if earlier is not None and earlier.package and plugin.package:
            raise InputError(f'{earlier.package} has a {kind.noun} "{kind.name}" too')
        self._plugins[kind.noun, kind.name] = plugin

    def remove(self, noun: str, name: str) -> None:
        """Forget a plug-in."""
        self._plugins.pop((noun, name), None)

    def _load(self) -> None:
        if self._loaded:
            return
        self._loaded = True  # first, since a plug-in may load a scenario as it is imported
        for entry in sorted(metadata.entry_points(group=ENTRY_POINTS), key=lambda one: one.value):
            package, version = (entry.dist.name, entry.dist.version) if entry.dist else ("?", None)
            try:
                self.add(Plugin(entry.load(), package, version))
            except (Exception, SystemExit) as error:
                cause = f"{type(error).__name__}: {error}".removesuffix(".")
                self._broken.append(Broken(entry.name, package, cause[:300]))


REGISTRY = Registry()


def checksum(kind: type[Kind]) -> str:
    """Of the methods that a class from Python has of its own: it changes when they are edited."""
    digest = hashlib.sha256()
    for member in (vars(kind)[name] for name in sorted(vars(kind))):
        if inspect.isfunction(member):
            code = member.__code__
            constants = [one for one in code.co_consts if isinstance(one, int | float | str)]
            digest.update(code.co_code + repr((code.co_names, constants)).encode())
    return f"code {digest.hexdigest()[:8]}"


def built_in(base: type[SomeKind]) -> dict[str, type[SomeKind]]:
    """Ferment's own kinds of this base, by name. This loads no plug-in."""
    return {kind.name: kind for kind in BUILT_IN if issubclass(kind, base)}


def require_well_formed(kind: object) -> None:
    """Refuse what is no kind, or lacks the words and the defaults that every kind needs."""
    if not (inspect.isclass(kind) and issubclass(kind, BASES)):
        raise InputError(
            f"{kind!r} is no subclass of Rule, Goal, Selector, Family or Measure. Pass the class "
            "itself, and not an instance."
        )
    for attribute in ("name", "label", "method"):
        if not isinstance(getattr(kind, attribute, None), str):
            raise InputError(f"{kind.__name__} has no {attribute}. Give it one, as text.")
    if not _NAME.fullmatch(kind.name):
        raise InputError(
            f'{kind.__name__} has the name "{kind.name}". Use up to 40 small letters, digits and '
            "underscores, and start with a letter."
        )
    if kind.name in kind.reserved_names:
        raise InputError(
            f'Results use the name "{kind.name}" already. Give {kind.__name__} another.'
        )
    if not (inspect.isclass(kind.Keys) and issubclass(kind.Keys, Keys)):
        base = kind.noun.capitalize()
        raise InputError(f"{kind.__name__}.Keys must be a subclass of {base}.Keys.")
    for key, field in kind.Keys.model_fields.items():
        if field.is_required():
            raise InputError(f"The key {key} of {kind.__name__} has no default. Give it one.")
    try:
        kind().in_words()
    except (KeyError, IndexError) as error:
        raise InputError(
            f"The method of {kind.__name__} has {error} in braces, which is none of its keys."
        ) from None
