"""The formats that adalloc reads, told by their content."""

import io
import re
import zipfile
from contextlib import suppress

ZIP = b"PK\x03\x04"
COMPOUND = b"\xd0\xcf\x11\xe0"  # the container of old Office files, and of encrypted new ones
_EXCEL_STREAMS = tuple(f"{name}\0".encode("utf-16-le") for name in ("Workbook", "WORKBOOK", "Book"))


def workbook_format(data: bytes) -> str | None:
    if data.startswith(COMPOUND):
        return "xls" if any(name in data for name in _EXCEL_STREAMS) else None
    if not data.startswith(ZIP):
        return None
    with suppress(zipfile.BadZipFile, KeyError, RuntimeError), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if any(name.replace("\\", "/").casefold() == "xl/workbook.xml" for name in archive.namelist()):
            return "xlsx"
        with archive.open("mimetype") as stream:
            return "ods" if b"opendocument.spreadsheet" in stream.read(100) else None
    return None


def is_workbook(data: bytes) -> bool:
    return workbook_format(data) is not None


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and data.endswith(b"PAR1")


def statistics_format(data: bytes) -> str | None:
    if re.match(rb"\$FL[23]@\(#\)", data):
        return "SPSS"
    return "Stata" if re.match(rb"<stata_dta>|[\x6e-\x73][\x01\x02]\x01\x00", data) else None
