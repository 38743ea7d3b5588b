"""gzip and zip, unpacked within the limit on bytes."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from adalloc.instances.errors import InputError
from adalloc.instances.limits import check_size

_PIECE = 1 << 24  # bytes
_ALWAYS_HELD = 1 << 27
_MOST_HELD = 1 << 30
_USUAL_RATIO = 30  # tables seldom pack better


@contextmanager
def unpacking(origin: object) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, RuntimeError, ValueError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(
            f"{origin} is compressed, but cannot be unpacked: {error}.", code="unreadable_file", at=origin
        ) from None


def read_within_limit(stream: IO[bytes] | gzip.GzipFile, origin: object) -> bytes:
    whole = io.BytesIO()
    while piece := stream.read(_PIECE):
        whole.write(piece)
        check_size("bytes", whole.tell(), f"{origin} holds at least {{}} bytes")
    return whole.getvalue()


def gunzip(data: bytes, origin: object) -> bytes:
    """gzip does not state a large size. So a file that grows unusually is measured first, and then unpacked again."""
    most_held = min(max(_USUAL_RATIO * len(data), _ALWAYS_HELD), _MOST_HELD)
    stream = gzip.GzipFile(fileobj=io.BytesIO(data))
    whole = io.BytesIO()
    while piece := stream.read(_PIECE):
        check_size("bytes", stream.tell(), f"{origin} holds at least {{}} bytes")
        if stream.tell() <= most_held:
            whole.write(piece)
    if stream.tell() <= most_held:
        return whole.getvalue()
    whole.close()
    stream.rewind()
    return read_within_limit(stream, origin)


def check_unpacked_size(archive: zipfile.ZipFile, origin: object) -> None:
    check_size("bytes", sum(member.file_size for member in archive.infolist()), f"{origin} unpacks to {{}} bytes")


def member_bytes(archive: zipfile.ZipFile, name: str) -> bytes:
    """In pieces, so that a member which is larger than it states fails its checksum before it fills the memory."""
    with archive.open(name) as stream:
        return read_within_limit(stream, name)
