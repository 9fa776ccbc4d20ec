"""Runs the programs that deploy/install-tools.sh installs."""

import os
import shutil
import subprocess
from pathlib import Path

import yaml

from tests.support.service import get

ROOT = Path(__file__).parents[2]
CHART = ROOT / "deploy" / "chart"
COMPOSE = ROOT / "deploy" / "compose"
ALERTS = CHART / "files" / "alerts.yaml"


def program(name):
    found = shutil.which(name, path=f"{ROOT / '.tools' / 'bin'}{os.pathsep}{os.environ['PATH']}")
    assert found, f"{name} is not installed. `make test-deploy` installs it."
    return found


def attempt(name, *arguments, timeout=120, **options):
    return subprocess.run(
        [program(name), *map(str, arguments)], capture_output=True, text=True, timeout=timeout, **options
    )


def run(name, *arguments, **options):
    """The output of a call that must succeed."""
    result = attempt(name, *arguments, **options)
    assert result.returncode == 0, f"{name} exited {result.returncode}:\n{result.stdout}{result.stderr}"
    return result.stdout


def fetch(port, path):
    """The body of a 200 answer from loopback, or None."""
    try:
        status, body = get(port, path)
    except OSError:
        return None
    return body if status == 200 else None


def rules():
    [group] = yaml.safe_load(ALERTS.read_text())["groups"]
    return group["rules"]


def alerts():
    return {rule["alert"]: rule for rule in rules() if "alert" in rule}
