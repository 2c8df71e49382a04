"""Writing generated dictionaries into a case without losing what a user changed by hand."""

import difflib
from pathlib import Path

from windrig.base.errors import InputError
from windrig.base.files import write_text

PRISTINE = "windrig/generated"
"""Where a case keeps its dictionaries as they were generated."""


def _read(path: Path) -> str | None:
    return path.read_text(errors="replace") if path.is_file() else None


def _pristine(case: Path) -> dict[str, str]:
    root = case / PRISTINE
    return {str(path.relative_to(root)): path.read_text() for path in sorted(root.glob("*/[!.]*"))}


def hand_edits(case: Path) -> dict[str, str]:
    """For each dictionary that differs from the generated one, the changed lines."""
    edits = {}
    for path, generated in _pristine(case).items():
        current = _read(case / path)
        if current is not None and current != generated:
            lines = difflib.unified_diff(generated.splitlines(), current.splitlines(), n=0, lineterm="")
            edits[path] = "\n".join(line for line in list(lines)[2:] if not line.startswith("@@"))
    return edits


def check_no_conflict(case: Path, texts: dict[str, str]) -> None:
    for path in hand_edits(case):
        if texts.get(path) not in (_read(case / PRISTINE / path), _read(case / path)):
            raise InputError(
                f"{case / path} was edited by hand, and the study now changes it too. "
                "Move your edit into the study's 'overrides' and delete the file"
            )


def write_dictionaries(case: Path, texts: dict[str, str]) -> None:
    """Write `texts` by their paths. A file that was edited by hand is kept."""
    check_no_conflict(case, texts)
    edited = hand_edits(case)
    for path in _pristine(case).keys() - texts.keys():
        (case / path).unlink(missing_ok=True)
        (case / PRISTINE / path).unlink()
    for path, text in texts.items():
        if path not in edited:
            # The old copy goes first: a kill in between must not leave what looks like an edit.
            (case / PRISTINE / path).unlink(missing_ok=True)
            write_text(case / path, text)
        write_text(case / PRISTINE / path, text)
    (case / "case.foam").touch()


def refresh(case: Path, texts: dict[str, str]) -> None:
    """Bring the files that were not edited by hand to `texts`."""
    generated = _pristine(case)
    write_dictionaries(case, texts | {path: generated[path] for path in hand_edits(case)})


def parse(path: Path) -> dict:
    """A dictionary file as it stands, read by PyFoam."""
    from PyFoam.RunDictionary.ParsedParameterFile import ParsedParameterFile, PyFoamParserError

    try:
        return ParsedParameterFile(str(path)).content
    except PyFoamParserError as error:
        raise InputError(f"{path}: not a valid dictionary ({str(error).splitlines()[0]})") from None
