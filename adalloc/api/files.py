"""Files are written whole or not at all."""

import os
import shutil
import tempfile
import uuid
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

from adalloc.instances.errors import InputError

_IN_USE = "is open in another program, such as Excel, or is protected. Close it, or choose another name."


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Fail before the work, not after it."""
    try:
        fault = _fault(path, inputs)
    except OSError as error:  # as for a name that is too long
        fault = f"{error.strerror}."
    if fault is not None:
        raise InputError(f"{path} cannot be written: {fault}", code="unwritable_file", at=path)


def _fault(path: Path, inputs: Iterable[Path]) -> str | None:
    if path.is_file() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(
            f"{path} is an input of this problem, and would be lost. Choose another name.",
            code="would_overwrite",
            at=path,
        )
    if path.is_dir():
        return "it is a folder."
    if not path.parent.is_dir():
        return f"there is no folder {path.parent}."
    if path.exists() and not path.is_file():  # a pipe or a device
        return None
    path = path.resolve()
    if path.exists() and (fault := _file_fault(path)) is not None:
        return fault
    if _is_read_only(path.parent):
        return f"the folder {path.parent} is read-only. Choose another folder."
    tempfile.TemporaryFile(dir=path.parent).close()
    return None


def _is_read_only(path: Path) -> bool:
    """The mark counts also for an administrator, whom the system would let write."""
    return not os.access(path, os.W_OK) or (not path.stat().st_mode & 0o222 and (os.name != "nt" or path.is_file()))


def _file_fault(path: Path) -> str | None:
    """A file that is open elsewhere would lose the new plan when it is saved there."""
    if _is_read_only(path):
        return "it is read-only. Choose another name, or allow writing to it."
    for name, program in ((f"~${path.name}", "Excel"), (f".~lock.{path.name}#", "LibreOffice")):
        if os.path.exists(path.with_name(name)):
            return f'it is open in {program}, as the file "{name}" beside it shows. Close it, or choose another name.'
    try:
        path.open("r+b").close()
    except PermissionError:  # Windows locks a file that is open
        return f"it {_IN_USE}"
    return None


def names_a_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def check_report_name(path: Path) -> None:
    """A name without an ending claims no other format."""
    if path.suffix.lower() not in (".html", ".htm", "") or str(path) == "-":
        raise InputError(
            f"{path}: a report is an HTML page, so end its name in .html. A browser can print it as PDF.",
            code="wrong_file_ending",
            at=path,
        )


def write_whole(path: Path, content: str | bytes) -> None:
    check_writable(path)
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
            path.write_bytes(data)
        else:
            _replace(path.resolve(), data)
    except OSError as error:
        fault = f"it {_IN_USE}" if isinstance(error, PermissionError) else f"{error.strerror}."
        raise InputError(f"{path} cannot be written: {fault}", code="unwritable_file", at=path) from None


def _replace(path: Path, data: bytes) -> None:
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        if not _write_unnamed(draft, data):
            with draft.open("wb") as stream:
                _write_through(stream, data)
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _write_unnamed(path: Path, data: bytes) -> bool:
    """On Linux a file can get its name once it is whole, so that even a kill leaves no draft behind."""
    if not hasattr(os, "O_TMPFILE"):
        return False
    try:
        with ExitStack() as closing:
            folder = os.open(path.parent, os.O_RDONLY)
            closing.callback(os.close, folder)
            stream = closing.enter_context(open(os.open(path.parent, os.O_TMPFILE | os.O_WRONLY, 0o666), "wb"))
            _write_through(stream, data)
            os.link(f"/proc/self/fd/{stream.fileno()}", path.name, dst_dir_fd=folder)
    except OSError:
        return False
    return True


def _write_through(stream: BinaryIO, data: bytes) -> None:
    stream.write(data)
    stream.flush()
    os.fsync(stream.fileno())
