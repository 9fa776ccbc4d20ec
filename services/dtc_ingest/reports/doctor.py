"""What `doctor` prints."""

from dtc_ingest.kafka.doctor.verdict import Verdict
from dtc_ingest.reports.terminal import printable


def show_verdict(verdict: Verdict) -> None:
    """Print one check's level, name, text and remedy. Later lines are indented to stand under the text."""
    lead = f"{verdict.level:<11}{verdict.check:<13}"
    lines = verdict.text.split("\n")
    if verdict.remedy:
        lines += f"To mend it: {verdict.remedy}".split("\n")
    line_break = "\n" + " " * len(lead)
    print(lead + line_break.join(map(printable, lines)), flush=True)
