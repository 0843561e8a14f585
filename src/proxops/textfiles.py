"""Read text as people save it, and write files whole or not at all."""

import codecs
import json
import math
import os
import stat
import unicodedata
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from proxops.errors import InputError

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

PIECE_ROWS = 10_000
Text = str | Iterable[str]  # a long one comes in pieces, so that it is never held whole


def read_text(path: Path, max_bytes: int) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends."""
    return text_of(read_bytes(path, max_bytes), path)[0]


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        if stat.S_ISDIR(path.stat().st_mode):
            raise InputError(f"{path} is a folder. Give the path of a file.")
        with path.open("rb") as file:
            status = os.fstat(file.fileno())
            too_large = status.st_size > max_bytes
            # A pipe has no size to go by, and might never end.
            limit = -1 if stat.S_ISREG(status.st_mode) else max_bytes + 1
            data = b"" if too_large else file.read(limit)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if too_large or len(data) > max_bytes:
        raise InputError(
            f"{path} is larger than the limit of {max_bytes / 1e6:g} MB. Is it the right file?"
        )
    return data


def text_of(data: bytes, path: Path) -> tuple[str, list[str]]:
    """The text in a file's bytes, and a warning if its code page had to be guessed."""
    warnings = []
    try:
        text = _decode(data)
    except UnicodeDecodeError as error:
        text = "\0"
        if error.encoding == "utf-8":
            with suppress(UnicodeDecodeError):
                text = data.decode("cp1252")
            line = data.count(b"\n", 0, error.start) + 1
            warnings.append(
                f"Line {line} is not UTF-8, so the file was read as Windows-1252. If a name looks "
                "wrong, save the file as UTF-8."
            )
    if "\0" in text:
        raise InputError(f"{path} is not text, or is damaged. Save it as UTF-8.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n"), warnings


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    if b"\0" in data[:2]:  # UTF-16 with no mark: half of an ASCII character is zero
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le")
    return data.decode("utf-8")


@contextmanager
def replacing(*paths: Path) -> Iterator[list[Path]]:
    """Yield a draft path for each path. They take the paths' places only if all are written."""
    drafts = [path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.draft") for path in paths]
    try:
        for path in paths:
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.is_dir():
                raise InputError(f"Cannot write {path}: a folder has that name. Move it away.")
        yield drafts
        for draft in drafts:
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
        for draft, path in zip(drafts, paths, strict=True):
            draft.replace(path)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(
            f"Cannot write to {paths[0].parent}: {reason}. "
            "Choose a folder that is writable and has room."
        ) from None
    finally:
        for draft in drafts:
            if os.path.lexists(draft):
                draft.unlink()


def write_files(folder: Path, files: Mapping[str, Text | bytes]) -> None:
    """Write files together, text as UTF-8, leaving earlier ones as they were if any write fails."""
    with replacing(*(folder / name for name in files)) as drafts:
        for draft, content in zip(drafts, files.values(), strict=True):
            with draft.open("wb") as file:
                if isinstance(content, bytes):
                    file.write(content)
                else:
                    pieces = [content] if isinstance(content, str) else content
                    file.writelines(piece.encode(errors="backslashreplace") for piece in pieces)


def printable(text: str) -> str:
    """Escape control characters other than line ends, so that text cannot steer a terminal."""
    return "".join(
        ascii(char)[1:-1] if char != "\n" and unicodedata.category(char)[0] == "C" else char
        for char in text
    )


def spreadsheet_text(text: str) -> str:
    """A CSV cell that a spreadsheet will not take for a formula."""
    try:
        float(text)
    except ValueError:
        if text.lstrip().startswith(("=", "+", "-", "@")):
            return "'" + printable(text)
    return printable(text)


def json_text(value: Any) -> str:
    """Strict JSON: an infinity or a NaN becomes null."""
    return json.dumps(_finite(value), indent=2, allow_nan=False) + "\n"


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def read_json(path: Path, newest_format: int) -> dict[str, Any]:
    """A JSON object that proxops wrote, once its format version is known to be readable."""
    text = read_text(path, 10_000_000)
    try:
        found = _finite(json.loads(text))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}. Restore it, or run again.") from None
    version = found.get("format") if isinstance(found, dict) else None
    if type(version) is not int or version < 1:
        raise InputError(f"{path} has no format version, so proxops did not write it.")
    if version > newest_format:
        raise InputError(f"{path} is in format {version}, which needs a newer proxops. Upgrade it.")
    return found
