import signal
import subprocess
import sys

AS_FIRST_PROCESS_TOLD_TO_STOP_WHILE_STARTING = """
import os, signal
from dtc_ingest.cli import main

os.getpid = lambda: 1
main.application = lambda only: signal.raise_signal(signal.SIGTERM)
main.main()
"""


def test_a_containers_first_process_does_not_rely_on_the_default_action_of_sigterm():
    ended = subprocess.run([sys.executable, "-c", AS_FIRST_PROCESS_TOLD_TO_STOP_WHILE_STARTING], capture_output=True)
    assert (ended.returncode, ended.stderr) == (128 + signal.SIGTERM, b"")
