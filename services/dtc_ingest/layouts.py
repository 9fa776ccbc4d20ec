"""Reads layout files from disk. All else about them is in `dtc.layout_file`, which does no I/O."""

from os import PathLike
from pathlib import Path

from dtc_ingest.dtc.layout_file import LayoutError, LayoutFile


def read_layouts(*paths: str | PathLike[str]) -> tuple[LayoutFile, ...]:
    """Read these TOML files, and those in these folders, for `Policy(layouts=...)`. Raise LayoutError on failure."""
    try:
        files = {file.resolve(): file for path in paths for file in _files(Path(path))}
        return tuple(map(_read, files.values()))
    except OSError as error:
        raise LayoutError(f"cannot read the layout {error.filename}: {error.strerror}. Check the path.") from None


def _files(path: Path) -> list[Path]:
    """Return the file itself, or a folder's layout files that are not hidden."""
    if not path.is_dir():
        return [path]
    files = [file for file in path.iterdir() if file.suffix.lower() == ".toml" and not file.name.startswith(".")]
    if not files:
        raise LayoutError(f"the folder {path} holds no layout. A layout file's name ends in .toml.")
    return sorted(files)


def _read(path: Path) -> LayoutFile:
    try:
        return LayoutFile(str(path), path.read_text(encoding="utf-8-sig"))
    except UnicodeDecodeError:
        raise LayoutError(f"{path}: this is not UTF-8 text, as TOML must be. Save it as UTF-8.") from None
