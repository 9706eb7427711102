"""Imports run one way, and each package keeps to its job."""

import ast
import re
import subprocess
import sys
import tomllib
from functools import cache
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LOWER = {"alerts", "connectors", "models", "reports", "warehouse"}
# Every package may import this one module.
SCALE = "models.scale."
MAY_IMPORT = {
    "bmvrisk": {"flows", *LOWER},
    "flows": LOWER,
    "alerts": {"reports"},
    "connectors": set(),
    "models": set(),
    "reports": set(),
    "warehouse": set(),
}
# The parts of a package, from the top down. A part may import only parts on later lines.
LEVELS = {
    "flows": ["orchestration", "nightly", "pipeline", "steps", "reviews", "book", "runtime"],
    "bmvrisk": ["cli api", "demo", "admin analysis"],
    "models": [
        "pricing",
        "calculators comparison portfolio score",
        "parameters",
        "settings spreads market",
        "structural statistics",
        "domain scale",
    ],
}


@cache
def imports_of(file):
    """Every dotted name that a file imports, inside functions too."""
    names = set()
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{file} has a relative import"
            names |= {f"{node.module}.{alias.name}" for alias in node.names}
    return names


def imported(package):
    """The other top-level packages that a package imports."""
    names = {name for file in (ROOT / package).rglob("*.py") for name in imports_of(file)}
    return {name.split(".")[0] for name in names if not name.startswith(SCALE)} - {package}


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_run_one_way(package):
    assert imported(package) & {*MAY_IMPORT, "tests", "benchmarks"} <= MAY_IMPORT[package]


@pytest.mark.parametrize("package", LEVELS)
def test_inside_a_package_imports_run_down(package):
    level = {part: place for place, line in enumerate(LEVELS[package]) for part in line.split()}
    folder = ROOT.joinpath(*package.split("."))
    owner = {file: Path(file.relative_to(folder).parts[0]).stem for file in folder.rglob("*.py")}
    del owner[folder / "__init__.py"]
    assert set(owner.values()) == set(level), "Give each part of the package its place in LEVELS"
    wrong = [
        f"{file.relative_to(ROOT)} imports {name}"
        for file, part in owner.items()
        for name in imports_of(file)
        if name.startswith(f"{package}.")
        and (other := name.removeprefix(f"{package}.").split(".")[0]) != part
        and level.get(other, -1) <= level[part]
    ]
    assert wrong == []


def test_only_flows_knows_prefect_and_the_maths_has_no_io():
    assert [package for package in MAY_IMPORT if "prefect" in imported(package)] == ["flows"]
    assert not imported("models") & {"duckdb", "io", "os", "pathlib", "requests"}


@pytest.mark.parametrize(
    ("module", "unwanted"),
    [
        ("bmvrisk.cli", {"duckdb", "numpy", "pandas", "pydantic"}),
        ("models.scale", {"numpy"}),
        (
            "flows.pipeline, flows.steps.score.step, "
            "flows.steps.compare.step, flows.steps.report.step",
            {"prefect", "matplotlib"},
        ),
    ],
)
def test_heavy_libraries_wait_until_they_are_used(module, unwanted):
    program = f"import sys, {module}; print(*sys.modules)"
    assert not unwanted & set(
        subprocess.check_output([sys.executable, "-c", program], text=True).split()
    )


def test_the_declared_dependencies_are_those_imported():
    def plain(name):
        return re.match(r"[\w.-]+", name)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = project["dependencies"] + project["optional-dependencies"]["dask"]
    assert all(">=" in requirement for requirement in declared)
    outside = set().union(*map(imported, MAY_IMPORT)) - {*MAY_IMPORT, *sys.stdlib_module_names}
    providers = packages_distributions()
    used = {plain(providers[name][0]) for name in outside}
    # pydantic pins its own core, and time zones are data.
    assert used - {"pydantic-core"} == set(map(plain, declared)) - {"tzdata"}
