"""Every public function and class names its arguments, and has an example that runs."""

import doctest
import importlib
import importlib.util
import inspect
import re

import pytest

import ferment_abm as fa

PACKAGES = ["ferment_abm", "ferment_viz", "ferment_abm.extend", "ferment_abm.testing"]
# Users get these from functions and never build one, so their constructors are not public.
RESULTS = {"Comparison", "Fit", "Page", "Run", "Stress", "Sweep"}
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def public_names():
    found = {}
    for package in filter(importlib.util.find_spec, PACKAGES):
        module = importlib.import_module(package)
        for name in module.__all__:
            thing = getattr(module, name)
            # One that two packages export is tested once.
            if (inspect.isfunction(thing) or inspect.isclass(thing)) and thing not in found:
                found[thing] = pytest.param(thing, id=f"{package}.{name}")
    return list(found.values())


def docstrings(thing):
    """Its own, and those of a class's public methods and properties, by their names."""
    found = {thing.__name__: thing.__doc__ or ""}
    if inspect.isclass(thing):
        for name, member in vars(thing).items():
            if not name.startswith("_") and hasattr(member, "__get__"):
                found[f"{thing.__name__}.{name}"] = member.__doc__ or ""
    return found


def arguments(thing):
    if thing.__name__ in RESULTS or thing is fa.Scenario:  # whose keys have their own reference
        return []
    function = thing.__init__ if inspect.isclass(thing) else thing
    # A plain class has the constructor of `object`, and a Protocol one from `typing`.
    if not inspect.isfunction(function) or function.__module__ == "typing":
        return []
    return [name for name in inspect.signature(function).parameters if name != "self"]


def unmentioned(thing):
    """The arguments that its text does not name, in backticks or at the head of an entry."""
    text = thing.__doc__ or ""
    if inspect.isclass(thing):
        text += "\n" + (thing.__init__.__doc__ or "")
    parts = doctest.DocTestParser().parse(text)
    prose = "\n".join(part for part in parts if isinstance(part, str))
    heads = re.findall(r"^[ \t]*([\w*, ]+?) ?:", prose, re.MULTILINE)
    quoted = re.findall(r"`\**(\w+)", prose)
    named = {*quoted, *(word for head in heads for word in re.findall(r"\w+", head))}
    return [name for name in arguments(thing) if name not in named]


def failures(thing):
    """What doctest has to say of the examples that fail. Each docstring starts with no names."""
    said = []
    for name, text in docstrings(thing).items():
        test = doctest.DocTestParser().get_doctest(text, {"__name__": "__main__"}, name, None, 0)
        doctest.DocTestRunner(verbose=False, optionflags=FLAGS).run(test, out=said.append)
    return "".join(said)


@pytest.mark.parametrize("thing", public_names())
def test_it_names_its_arguments(thing):
    assert unmentioned(thing) == []


@pytest.mark.parametrize("thing", public_names())
def test_it_has_an_example_that_runs(thing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_examples(thing.__doc__ or "")
    assert [one for one in examples if not one.options.get(doctest.SKIP)], "It has no example."
    said = failures(thing)
    assert not said, said


def test_a_wrong_docstring_is_noticed():
    def add(first, second, third):
        """Add `first` to the others.

        Args:
            second: A number.

        Example:
            >>> third = 1
            >>> third + 1
            3
        """

    assert unmentioned(add) == ["third"]
    assert "Expected" in failures(add)
