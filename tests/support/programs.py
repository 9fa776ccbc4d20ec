"""Any program in the background of a test."""

import subprocess
from contextlib import contextmanager


@contextmanager
def running(command, log, **options):
    """A process that ends with the block. Its log is shown if the block fails."""
    with log.open("w") as output:
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=output, **options)
    try:
        yield process
    except BaseException as error:
        error.add_note(f"{log.name} ends:\n{log.read_text()[-3000:]}")
        raise
    finally:
        process.kill()
        process.wait()
