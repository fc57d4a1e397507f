"""What pip may pick on platforms that the tests do not run on."""

import re
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
WINDOWS = {"sys_platform": "win32", "platform_machine": "AMD64"}
LINUX = {"sys_platform": "linux", "platform_machine": "x86_64"}
INTEL_MAC = {"sys_platform": "darwin", "platform_machine": "x86_64"}
ARM_MAC = {"sys_platform": "darwin", "platform_machine": "arm64"}


def allowed(package, version, platform):
    return all(
        version in wanted.specifier
        for wanted in map(Requirement, PROJECT["dependencies"])
        if wanted.name == package and (wanted.marker is None or wanted.marker.evaluate(platform))
    )


@pytest.mark.parametrize("version", ["2.5.2", "2.5.3", "2.5.4", "2.5.5"])
def test_windows_gets_no_numpy_that_crashes_on_zen(version):
    assert not allowed("numpy", version, WINDOWS)
    assert allowed("numpy", version, LINUX)
    assert allowed("numpy", "2.5.1", WINDOWS)


def test_nothing_has_to_be_compiled():
    assert allowed("scs", "3.2.8", INTEL_MAC)
    assert not allowed("scs", "3.2.9", INTEL_MAC)
    assert allowed("scs", "3.2.9", ARM_MAC)
    assert "3.15.0" not in SpecifierSet(PROJECT["requires-python"])


def test_the_readme_has_its_first_command_as_powershell_5_takes_it():
    readme = (ROOT / "README.md").read_text("utf-8")
    first = re.search("^python3 -m venv.*", readme, re.M)[0]
    lines = first.replace("python3", "py").replace(".venv/bin/", ".venv\\Scripts\\").split(" && ")
    assert "\n".join(["```powershell", *lines, "```"]) in readme
