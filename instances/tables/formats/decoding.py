"""From a path to UTF-8 bytes with plain line ends."""

import codecs
import io
import re
import sys
import zipfile
from functools import lru_cache
from pathlib import Path
from typing import Any

from adalloc.instances.errors import InputError, Note, suggest
from adalloc.instances.limits import check_size
from adalloc.instances.tables.formats.foreign_formats import refuse_binary, refuse_zipped
from adalloc.instances.tables.formats.packing import (
    check_unpacked_size,
    gunzip,
    member_bytes,
    read_within_limit,
    unpacking,
)
from adalloc.instances.tables.formats.signatures import ZIP, is_workbook

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: Path) -> bytes:
    """The content of a file, or of standard input for "-", unpacked if it is compressed."""
    return unpacked(stored_bytes(path), path)


def stored_bytes(path: Path) -> bytes:
    try:
        if str(path) == "-":
            data = _standard_input(sys.stdin)
        else:
            check_size("bytes", path.stat().st_size, f"{path} has {{}} bytes")
            with path.open("rb") as stream:
                data = stream.read() if path.is_file() else read_within_limit(stream, path)
    except FileNotFoundError:
        beside = (entry.name for entry in path.parent.glob("*"))
        raise InputError(f"{path}: no such file.{suggest(path.name, beside)}", code="no_such_file", at=path) from None
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path} cannot be read: {getattr(error, 'strerror', error)}.", code="unreadable_file", at=path
        ) from None
    return data


def unpacked(data: bytes, path: Path) -> bytes:
    """`path` only names the file in messages."""
    with unpacking(path):
        data = _unpack(data, path)
    if not is_workbook(data):
        refuse_binary(data, path)
    return data


@lru_cache(1)
def _standard_input(stream: Any) -> bytes:
    """Kept, because it can be read only once, and a sweep reads its tables again."""
    return read_within_limit(stream.buffer, Path("standard input"))


def _unpack(data: bytes, path: Path) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        return gunzip(data, path)
    if not data.startswith(ZIP):
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_unpacked_size(archive, path)
        if is_workbook(data):
            return data
        refuse_zipped(archive.namelist(), path)
        members = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
        if len(members) != 1:
            raise InputError(
                f"{path} must hold one table, but holds {len(members)}: {', '.join(members[:5])}.",
                code="not_one_table",
                at=path,
                count=len(members),
            )
        return member_bytes(archive, members[0])


def decode(data: bytes, origin: str, encoding: str | None, notes: list[Note]) -> bytes:
    encoding = encoding or _marked_encoding(data) or _declared_encoding(data)
    if encoding is None and not _is_utf8(data):
        encoding = "cp1252"
        notes.append(
            Note(
                f"{origin} is not UTF-8 and was read as Windows-1252. If names look wrong, set the table's "
                '"encoding", for example to "cp1251" or "shift_jis".',
                "encoding_guessed",
                at=origin,
                encoding=encoding,
            )
        )
    if encoding is not None:
        try:
            data = data.decode(encoding).lstrip("\ufeff").encode()
        except LookupError:
            raise InputError(
                f'{origin}: unknown encoding "{encoding}".', code="unknown_encoding", at=origin, encoding=encoding
            ) from None
        except UnicodeError:
            raise InputError(
                f'{origin} is not {encoding} text. Set the table\'s "encoding".',
                code="wrong_encoding",
                at=origin,
                encoding=encoding,
            ) from None
    if b"\0" in data:
        raise InputError(f"{origin} is not a text file. Save it as CSV or .xlsx.", code="not_text", at=origin)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows as a zero beside each Latin letter.
    even = data[0:200:2].count(0)
    odd = data[1:200:2].count(0)
    if max(even, odd) > len(data[:200]) / 4 and min(even, odd) == 0:
        return "utf-16-be" if even else "utf-16-le"
    return None


def _declared_encoding(data: bytes) -> str | None:
    """By an XML file. A declaration that can be read as ASCII is in no UTF-16, whatever it says."""
    declared = re.match(rb"""\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)""", data[:200])
    if declared is None or declared[1].lower().startswith((b"utf", b"ucs", b"unicode")) or data.isascii():
        return None
    name = declared[1].decode()
    return None if name.lower() in ("ascii", "us-ascii") else name


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False
