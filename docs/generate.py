"""Writes the JSON Schema and the page of scenario keys. Run it after changing a key."""

import json
from pathlib import Path

from ferment_abm.scenario.schema import Scenario

ROOT = Path(__file__).resolve().parents[1]
SCHEMA = ROOT / "ferment_abm" / "scenario.schema.json"
PAGE = ROOT / "docs" / "scenario-keys.md"

INTRODUCTION = """\
<!-- Written by docs/generate.py from ferment_abm/scenario/. Change those, not this. -->
# Scenario keys

A scenario is a [TOML](https://toml.io) file in which every key is optional; `ferment new my-study`
writes one to edit. Paths are relative to the file. Nothing in it is ever executed. An unknown key
is an error, and a key that does not apply (`slope` on a total goal) is ignored with a note. Any key
can be [overridden](commands.md#overriding-keys) for one run.

The network, each trait, each group, the selection and the noise draw from separate streams of the
one `seed`, so changing one leaves the others as they were.
"""
EDITORS = """\
## In an editor

The same keys ship as a JSON Schema, from which an editor can complete and check a file as you type.
This prints its path:

```python
from importlib.resources import files

print(files("ferment_abm") / "scenario.schema.json")
```

In editors that use Taplo, start the scenario with the line `#:schema PATH`.
"""
SECTIONS = {
    "NetworkKeys": "`[network]`",
    "AgentKeys": "`[agents]`",
    "GroupKeys": "`[agents.groups.NAME]`",
    "MediaKeys": "`[media.NAME]`",
    "EventKeys": "`[[events]]`",
    "PeopleSet": "A set",
    "GoalKeys": "`[goal]`",
    "ControlKeys": "`[control]`",
    "DisturbanceKeys": "`[disturbance]`",
    "Shock": "A shock",
    "SweepKeys": "`[sweep]`",
    "UncertaintyKeys": "`[uncertainty]`",
    "FitKeys": "`[fit]`",
    "MeasureKeys": "`[measures]`",
    "Varying": "Per-person values",
}
REMARKS = {
    "NetworkKeys": "[Network files](network-files.md) says how a file is read.",
    "SweepKeys": "See [Sweeps](sweeps.md).",
    "UncertaintyKeys": "See [How sure is it?](how-sure.md).",
    "MeasureKeys": "A [plug-in](contributing.md#add-a-kind) can add more.",
    "FitKeys": "See [Fit the rules to a panel](fitting.md).",
    "Varying": 'Write it in place of a number: `{ column = "age", rescale = [0, 0.8] }`.',
}
LINKS = {
    "Varying": "[per person](#per-person-values)",
    "PeopleSet": "[a set](#a-set)",
}
TYPES = {"string": "text", "integer": "whole number", "boolean": "true or false", "object": "table"}
BOUNDS = {"exclusiveMinimum": ">", "minimum": "≥", "exclusiveMaximum": "<", "maximum": "≤"}
HUGE = 1e9  # a bound past this only guards the arithmetic


def json_schema():
    schema = _for_toml(Scenario.model_json_schema())
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "title": "Ferment scenario",
        "description": "The settings of one study.",
    }


def _for_toml(node):
    """Without null, which TOML lacks, and without what differs between versions of pydantic."""
    if isinstance(node, list):
        return [_for_toml(item) for item in node if item != {"type": "null"}]
    if isinstance(node, float) and node.is_integer() and abs(node) < 1e16:
        return int(node)
    if not isinstance(node, dict):
        return node
    node = {
        key: _for_toml(value)
        for key, value in node.items()
        if key not in ("title", "format")
        and value is not None
        and (key, value) != ("additionalProperties", True)
    }
    if "const" in node:
        node["enum"] = [node.pop("const")]
    if len(node.get("anyOf", ())) == 1:
        node = {**node.pop("anyOf")[0], **node}
    return node


def page():
    schema = json_schema()
    parts = [INTRODUCTION, f"## At the top\n\n{_table(schema)}"]
    for name, title in SECTIONS.items():
        section = schema["$defs"][name]
        lead = f"{section['description']} {REMARKS.get(name, '')}".strip()
        parts.append(f"## {title}\n\n{lead}\n\n{_table(section)}")
    return "\n".join([*parts, EDITORS])


def _table(section):
    lines = ["| Key | Meaning | Takes | Default |", "|---|---|---|---|"]
    for key, node in sorted(section["properties"].items(), key=lambda item: item[0] != "file"):
        if "$ref" in node:
            continue
        default = "required" if key in section.get("required", ()) else ""
        if node.get("default", "") != "":
            default = f"`{json.dumps(node['default'])}`"
        lines.append(f"| `{key}` | {node['description']} | {_takes(node)} | {default} |")
    return "\n".join(lines) + "\n"


def _takes(node):
    if forms := node.get("anyOf") or node.get("oneOf"):
        return ", ".join(dict.fromkeys(map(_takes, forms)))
    if "$ref" in node:
        return LINKS[node["$ref"].rpartition("/")[2]]
    if "enum" in node:
        return ", ".join(f'`"{word}"`' for word in node["enum"])
    if node["type"] == "array":
        return "two numbers" if node.get("maxItems") == 2 else "list"
    bounds = [
        f"{sign} {node[key]:,.10g}"
        for key, sign in BOUNDS.items()
        if abs(node.get(key, HUGE)) < HUGE
    ]
    return f"{TYPES.get(node['type'], node['type'])} {' and '.join(bounds)}".strip()


def contents():
    """The text of each generated file."""
    schema = json.dumps(json_schema(), indent=2, sort_keys=True)
    return {SCHEMA: schema + "\n", PAGE: page()}


if __name__ == "__main__":
    for path, text in contents().items():
        path.write_text(text, "utf-8", newline="\n")
