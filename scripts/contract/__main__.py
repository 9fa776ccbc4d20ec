"""Rewrite schemas/, deploy/connect/ and the tables in docs/reference/events.md."""

import argparse
import sys

from scripts.contract.files import current_promises, generated
from scripts.contract.promises import broken, freeze, read_frozen


def main() -> None:
    parser = argparse.ArgumentParser("python -m scripts.contract", description=__doc__)
    parser.add_argument("--freeze", action="store_true", help="also promise any new key or topic to consumers")
    arguments = parser.parse_args()
    for path, text in generated().items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    if faults := broken(read_frozen(), current_promises()):
        sys.exit("\n  ".join(["This would break consumers. See 'What may change' in docs/events.md.", *faults]))
    if arguments.freeze:
        freeze(current_promises())


main()
