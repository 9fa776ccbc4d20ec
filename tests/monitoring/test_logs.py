import json
import subprocess
import sys

import pytest

NAME = "a\x1b[2J\x9b\nb"
PROGRAM = f"""
import logging, sys, structlog
from dtc_ingest.monitoring import logs
logs.configure(*sys.argv[1:])
structlog.get_logger().info("transmission", file_name={NAME!r})
logging.getLogger("aiokafka").error("retrying")
logging.getLogger("aiokafka").debug("a whole message")
"""


def logged(*settings):
    return subprocess.run([sys.executable, "-c", PROGRAM, *settings], capture_output=True, text=True, check=True).stderr


@pytest.mark.parametrize(("level", "events"), [("info", ["transmission"]), ("debug", ["transmission", "retrying"])])
def test_off_a_terminal_each_line_is_json(level, events):
    lines = [json.loads(line) for line in logged(level, "auto").splitlines()]
    assert [line["event"] for line in lines] == events
    assert (lines[0]["file_name"], lines[0]["level"], lines[0]["timestamp"][-1]) == (NAME, "info", "Z")


def test_text_holds_no_control_characters():
    [line] = logged("info", "text").splitlines()
    assert "transmission" in line
    assert line.isprintable()
