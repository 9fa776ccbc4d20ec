"""Rewrite docs/errors.md, docs/layouts.md and docs/settings.md."""

from scripts.reference import PAGES

for path, page in PAGES.items():
    path.write_text(page(), encoding="utf-8")
