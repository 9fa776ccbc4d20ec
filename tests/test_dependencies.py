"""The development tools bring libraries that a user's installation lacks, and so hide an undeclared import."""

import ast
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions, requires
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
DECLARED = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]


def installed_with(requirements, extras=()):
    for requirement in map(Requirement, requirements):
        marker = requirement.marker
        if marker is None or any(marker.evaluate({"extra": extra}) for extra in ("", *extras)):
            yield canonicalize_name(requirement.name)
            yield from installed_with(requires(requirement.name) or [], requirement.extras)


def every_import():
    """Those inside functions too."""
    for path in sorted((ROOT / "services").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                yield ast.unparse(node)


def import_all_with(requirements):
    present = {"dtc-ingest", *installed_with(requirements)}
    owners = {module: set(map(canonicalize_name, names)) for module, names in packages_distributions().items()}
    absent = [module for module, names in owners.items() if not names & present]
    program = "\n".join(["import sys", f"sys.modules.update(dict.fromkeys({absent}))", *dict.fromkeys(every_import())])
    return subprocess.run([sys.executable, "-"], input=program, capture_output=True, text=True)


def test_every_import_works_with_the_declared_dependencies_alone():
    done = import_all_with(DECLARED)
    assert done.returncode == 0, done.stderr


def test_a_dependency_that_is_left_out_is_missed():
    done = import_all_with([name for name in DECLARED if not name.startswith("structlog")])
    assert "ModuleNotFoundError" in done.stderr
    assert "structlog" in done.stderr
