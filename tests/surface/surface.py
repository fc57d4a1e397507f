"""What programs may rely on, as a set of facts. Run this file to add new ones to released.json."""

import contextlib
import inspect
import io
import json
import sys
import tempfile
from pathlib import Path

import pandas as pd
import typer

import ferment_abm as fa
import ferment_viz
from ferment_abm import extend, testing
from ferment_abm.cli.app import app, execute
from ferment_abm.scenario.bundled import bundled

RELEASED = Path(__file__).with_name("released.json")
SMALL = "--set=steps=12", "--set=control.count=3"
OFFICE = Path(__file__).resolve().parents[2] / "docs" / "office"
FEW_WORLDS = "--set=uncertainty.worlds=2", "--set=uncertainty.feedback_worlds=1"
NOISE = "--set=disturbance.noise=0.005", "--set=goal.confidence=0.8"
CALLS = {
    "run": ["run", "karate", *SMALL, "--out=run"],
    "advise": ["advise", "karate", *SMALL, "--out=advice"],
    "compare": ["compare", "run", "advice", "--out=compare"],
    "select": ["select", "karate", *SMALL, "--methods=degree"],
    "inspect": ["inspect", "run/ties.csv"],
    "sweep": ["sweep", "karate", *SMALL, "--set=sweep.replicates=2", "--workers=1", "--out=sweep"],
    "fit": ["fit", OFFICE / "ties.csv", "--opinions", OFFICE / "interest.csv", "--out=fit"],
    "stress": ["stress", "run", *FEW_WORLDS, "--workers=1", "--out=stress"],
    "rival": ["advise", "rumour", "--set=steps=12", "--out=rival"],
    "noise": ["advise", "club", "--set=steps=12", *NOISE, "--out=noise"],
    "list": ["list"],
    "new": ["new", "mine"],
    "refusal": ["run", "karate", "--set=goal.from_step=1"],
}

# Of a kind's methods, only those that its author writes are promised.
HOOKS = ("terms", "update", "slack", "gradient", "choose", "refuses", "draw", "of")


def signature(name, function):
    """Arguments may be added, but only as optional ones that move no other."""
    parameters = list(inspect.signature(function).parameters.values())
    starred = inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD
    required = [p.name for p in parameters if p.default is p.empty and p.kind not in starred]
    yield f"{name} requires ({', '.join(required)})"
    for place, p in enumerate(parameters):
        where = f"at {place}" if p.kind is p.POSITIONAL_OR_KEYWORD else p.kind.description
        plain = isinstance(p.default, str | int | float | None)
        yield f"{name} takes {p.name}, {where}" + (f", default {p.default!r}" if plain else "")


def python():
    for package in (fa, ferment_viz, extend, testing):
        for name in package.__all__:
            thing, name = getattr(package, name), f"{package.__name__}.{name}"
            yield name
            if inspect.isfunction(thing) or thing in (fa.FermentModel, fa.Psi):
                yield from signature(name, thing)
            if inspect.isclass(thing) and issubclass(thing, fa.FermentError):
                yield f"{name} is {thing.kind}, exit code {thing.exit_code}"
            elif inspect.isclass(thing) and thing is not fa.Scenario:
                for member, value in vars(thing).items():
                    # Methods and properties; Mesa adds plain attributes that differ by version.
                    hidden = member.startswith("_") or (package is extend and member not in HOOKS)
                    if not hidden and hasattr(value, "__get__"):
                        yield f"{name}.{member}"
                        if inspect.isfunction(value):
                            yield from signature(f"{name}.{member}", value)


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"ferment {name}"
        options = [flag for p in command.params for flag in (*p.opts, *p.secondary_opts)]
        yield from (f"ferment {name} {flag}" for flag in options if flag.startswith("-"))
    yield from (f"bundled scenario {name}" for name in bundled())


def scenario_keys():
    schema = fa.Scenario.model_json_schema()
    tables = {"": schema, **schema["$defs"]}

    def walk(path, node):
        for option in node.get("anyOf", [node]):
            option = tables[option["$ref"].rpartition("/")[2]] if "$ref" in option else option
            yield from (f"{path} may be {value}" for value in option.get("enum", ()))
            for key, child in option.get("properties", {}).items():
                yield f"{path}.{key} defaults to {json.dumps(child.get('default'))}"
                yield from walk(f"{path}.{key}", child)
            for inner in (option.get("items"), option.get("additionalProperties")):
                yield from walk(f"{path}[]", inner) if isinstance(inner, dict) else ()

    yield from walk("scenario", schema)


def json_keys(path, value):
    if isinstance(value, list) and value:
        yield from json_keys(f"{path}[]", value[0])
    if isinstance(value, dict) and not path.endswith(("versions", "checksums")):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from json_keys(f"{path}.{key}", inner)


def output():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        facts = []
        for name, arguments in CALLS.items():
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                execute([*map(str, arguments), "--json"])
            facts += json_keys(f"json {name}", json.loads(printed.getvalue()))
        for path in Path().glob("*/[!.]*"):
            facts.append(f"file {path.as_posix()}")
            if path.suffix == ".parquet":
                facts += [f"column {path.as_posix()} {name}" for name in pd.read_parquet(path)]
        return facts


def current():
    return {*python(), *flags(), *scenario_keys(), *output()}


def released():
    return set(json.loads(RELEASED.read_text("utf-8")))


if __name__ == "__main__":
    now = current()
    if lost := released() - now:
        sys.exit("\n".join(["These were released, and have to stay:", *sorted(lost)]))
    RELEASED.write_text(json.dumps(sorted(now), indent=0) + "\n", "utf-8")
