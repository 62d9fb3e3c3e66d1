"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import os
import re
import secrets
import shutil
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

from debipm._support.errors import InputError, warn

FilePath = str | os.PathLike[str]
MAX_BYTES = 200_000_000
FORMAT_VERSION = 1
"""Of parameter files and scenario files."""
_PATH_ADVICE = "Write a path with / or put it in 'single quotes'."

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Western words seldom have three accented letters in a row, or a pair that is valid UTF-8.
_NOT_WESTERN = re.compile(rb"[\xa1-\xff]{3}|[\xc2\xc3][\x80-\xbf]|\xe2\x80[\x80-\xbf]")


def read_bytes(path: FilePath) -> bytes:
    """The content of a file of at most 200 MB."""
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            # A pipe reports no size, so the read itself is bounded too.
            content = b"" if size > MAX_BYTES else file.read(size or MAX_BYTES + 1)
    except OSError as error:
        if not str(path).isprintable():  # "C:\temp\new.csv" holds a tab and a line break
            raise InputError(f"Cannot read {str(path)!r}. {_PATH_ADVICE}") from None
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if max(size, len(content)) > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of 200 MB.")
    return content


def _encodings(content: bytes) -> list[str]:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return [encoding]
    head = content[:400]
    if head.count(0) > len(head) / 4:  # UTF-16 without its mark: every other byte is zero
        return ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    return ["utf-8", "cp1252"]


def decode(content: bytes, name: object) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or Windows-1252, with its line ends made uniform."""
    for encoding in _encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252" and _NOT_WESTERN.search(content):
            warn(
                f"{name} is not UTF-8 and was read as Windows-1252, but some of its letters look "
                "wrong that way. Its numbers are safe; save it as UTF-8 to keep its text."
            )
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    raise InputError(f"{name} is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def _toml_advice(line: str) -> str:
    if re.search("[“”‘’]", line):
        return 'Use straight quotes, "like these".'
    if re.search(r"=\s*-?\d+,\d", line):
        return "Write decimals with a point, and lists in [brackets]."
    if re.search(r"=\s*-?(\.\d|\d+\.\s*$)", line):
        return "Put a digit on each side of the point, as in 0.8."
    if "\\" in line:
        return _PATH_ADVICE
    return 'Write each setting once, as name = value, with text in "quotes".'


def read_toml(path: FilePath) -> dict[str, Any]:
    """A TOML file, whatever its encoding. A syntax error quotes the line and says what to do."""
    text = decode(read_bytes(path), path)
    # Pasting from a web page brings no-break spaces and typographic minus signs.
    text = re.sub(r"(?m)^[^\"'\n]*", lambda m: m[0].replace("\xa0", " ").replace("−", "-"), text)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path} is not valid TOML: its brackets nest too deeply.") from None
    except ValueError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().split("\n")[-1]
        raise InputError(
            f"{path} is not valid TOML: {error}: {line.strip()[:80]!r}. {_toml_advice(line)}"
        ) from None


def tidy_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    """The same settings, with names in lower case and underscores between their words."""
    tidy: dict[str, Any] = {}
    for key, value in table.items():
        name = "_".join(key.lower().replace("-", " ").split())
        if name in tidy:
            raise InputError(f"{name} is given twice.")
        tidy[name] = value
    return tidy


def without_version(table: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of a parameter or scenario file, once its format is known to be readable."""
    settings = tidy_keys(table)
    version = settings.pop("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise InputError(
            f"format_version is {version!r}, but this debipm reads version {FORMAT_VERSION}. "
            "A file from a later release needs that release."
        )
    return settings


@contextmanager
def atomic_writer(path: FilePath, trial: bool = False) -> Iterator[TextIO]:
    """A text file that takes the place of `path` only if the block ends without an error.

    It opens at once, so a folder that cannot be written to is found before any long work. A
    `trial` does only that. `tempfile` would make private files, and can retry for ever on Windows.
    """
    if Path(path).is_dir():
        raise InputError(f"Cannot write {path}: it is a folder.")
    # A device or a pipe cannot be swapped for a new file, and must not be.
    in_place = Path(path).exists() and not Path(path).is_file()
    target = Path(path) if in_place else Path(path).resolve()
    draft = target if in_place else target.with_name(f".debipm-{secrets.token_hex(6)}.part")
    try:
        file = draft.open("w", encoding="utf-8", newline="")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    try:
        with file:
            yield file
        if not (in_place or trial):
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    finally:
        if not in_place:
            draft.unlink(missing_ok=True)


def _put(contents: Mapping[Path, bytes | None]) -> None:
    with ExitStack() as drafts:
        for path, content in contents.items():
            if content is None:
                path.unlink(missing_ok=True)
            else:
                file = drafts.enter_context(atomic_writer(path))
                file.buffer.write(content)
                file.flush()


def write_together(contents: Mapping[Path, bytes | None]) -> None:
    """Write these files and remove those given None. After a failure all are as they were."""
    before = {path: path.read_bytes() if path.exists() else None for path in contents}
    try:
        _put(contents)
    except BaseException:  # such as a table that Excel holds open
        for path, content in before.items():
            with suppress(OSError, InputError):
                _put({path: content})
        raise
