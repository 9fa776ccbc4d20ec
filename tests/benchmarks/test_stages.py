from pathlib import Path

import pytest

from benchmarks.stages import STAGES

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("name", STAGES)
def test_each_stage_names_a_function_that_exists(name):
    module, function = name.split(".")
    files = [file for folder in ("services", "benchmarks") for file in (ROOT / folder).rglob(f"{module}.py")]
    assert any(f"def {function}(" in file.read_text() for file in files)
