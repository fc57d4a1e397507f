"""What all kinds have in common: a name, words for users, and keys of their own."""

from __future__ import annotations

from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict


class Keys(BaseModel):
    """A table of a scenario. It takes no unknown key, and no text or boolean for a number."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)

    def given(self, *keys: str) -> list[str]:
        """Those of the keys that the user set."""
        return [key for key in keys if key in self.model_fields_set]

    def at_most_one(self, *keys: str) -> None:
        """Refuse two keys that are alternatives."""
        given = self.given(*keys)
        if len(given) > 1:
            raise ValueError(f"{' and '.join(given)} are alternatives. Keep one of them")


class Kind:
    """One choice that a scenario can name. An instance has the scenario's values in `keys`."""

    # Set by each of the five bases: what it is called, and where its keys stand in a scenario.
    noun: ClassVar[str]
    section: ClassVar[str]
    reserved_names: ClassVar[tuple[str, ...]] = ()

    name: ClassVar[str]
    label: ClassVar[str]
    method: ClassVar[str]
    Keys: ClassVar[Any] = Keys
    keys: Any

    def __init__(self, **keys: Any) -> None:
        self.keys = self.Keys(**keys)

    @classmethod
    def key_names(cls) -> list[str]:
        """Its own keys."""
        return list(cls.Keys.model_fields)

    @classmethod
    def from_section(cls, section: Keys | None) -> Self:
        """With the values that this `section` of a scenario gives, and otherwise its defaults."""
        given = [] if section is None else section.given(*cls.key_names())
        return cls(**{key: getattr(section, key) for key in given})

    @classmethod
    def title_of(cls, key: str) -> str:
        """What forms and the report call this `key`: the `title` of its field, or else its name."""
        return str(cls.Keys.model_fields[key].title or key.replace("_", " ").capitalize())

    def in_words(self) -> str:
        """The `method`, with the values of its keys in place of their names in braces."""
        return self.method.format(**dict(self.keys))
