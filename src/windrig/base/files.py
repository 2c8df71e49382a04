"""Reading users' text files, writing files whole or not at all, and digests that tell when something changed."""

import ast
import codecs
import dataclasses
import hashlib
import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from windrig.base.errors import InputError

PACKAGE = Path(__file__).parents[1]
MAX_TEXT_BYTES = 500_000_000


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    """A user's file, or an error that says why not."""
    try:
        if limit is not None and path.stat().st_size > limit:
            raise InputError(f"{path}: larger than the limit of {limit / 1e6:g} MB")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def decode(data: bytes) -> str:
    """Text from UTF-8, UTF-16, UTF-32, Big5 or Windows-1252, with line ends made `\\n`."""
    return re.sub(r"\r+\n|\r", "\n", data.decode(_encoding(data), errors="replace")).lstrip("\ufeff")


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    head = data[:400]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
        return "utf-8"
    except UnicodeDecodeError:
        pass
    try:
        # A Western accent followed by a letter is valid Big5 too, but two such pairs in a row are not Western text.
        if re.search("[\u4e00-\u9fff]{2}", data.decode("cp950")):
            return "cp950"
    except UnicodeDecodeError:
        pass
    return "cp1252"


def read_text(path: Path, limit: int = MAX_TEXT_BYTES) -> str:
    """A user's text file, in whatever common encoding it was saved."""
    return decode(read_bytes(path, limit))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path that becomes `path` once the block has finished."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        yield temporary
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(data)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def write_json(path: Path, data: Any) -> None:
    write_text(path, json.dumps(data, indent=1, ensure_ascii=False, default=_plain) + "\n")


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def read_record(path: Path) -> dict[str, Any]:
    """A JSON record of ours; empty if it is absent or damaged."""
    try:
        return dict(read_json(path))
    except (OSError, ValueError):
        return {}


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump()
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Path):
        return str(value)
    return value.tolist()


def digest(*parts: Any) -> str:
    """A digest of settings. A path counts by its contents, so moving a file changes nothing."""
    text = json.dumps(parts, sort_keys=True, default=lambda v: file_digest(v) if isinstance(v, Path) else _plain(v))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def file_digest(path: Path) -> str:
    status = path.stat()
    return _file_digest(path.resolve(), status.st_mtime_ns, status.st_ctime_ns, status.st_size)


@cache
def _file_digest(path: Path, *_state: int) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@cache
def source_digest(*patterns: str) -> str:
    """A digest of windrig's own source files, so that an upgrade recomputes what they produce."""
    groups = [sorted(path for path in PACKAGE.glob(pattern) if path.is_file()) for pattern in patterns]
    if not all(groups):
        raise LookupError(f"no source file matches one of {patterns}")
    return digest([[_code(path) if path.suffix == ".py" else path for path in group] for group in groups])


@cache
def _code(path: Path) -> str:
    """A module without its layout, comments, docstrings and imports, none of which changes a result."""
    tree = ast.parse(path.read_bytes())
    for node in ast.walk(tree):
        if isinstance(body := getattr(node, "body", None), list):
            body[:] = [
                line
                for line in body
                if not isinstance(line, ast.Import | ast.ImportFrom)
                and not (isinstance(line, ast.Expr) and isinstance(line.value, ast.Constant))
            ]
    return ast.unparse(tree)


def bundled(name: str) -> Path:
    """A file or folder that ships with windrig: `Snakefile`, `workflow`, `cases` or `envs`."""
    installed = PACKAGE / "_bundle"
    return (installed if (installed / "Snakefile").exists() else PACKAGE.parents[1]) / name
