"""Small files that would take much memory."""

import gzip
import tracemalloc
import zipfile

import pytest

import adalloc
from adalloc.instances.tables.formats import packing
from references.tables import audiences_of
from references.workbooks import HEARD, VISITS, ods, rewritten, xlsx

pytestmark = pytest.mark.usefixtures("write")


def code_of(source):
    with pytest.raises(adalloc.InputError) as caught:
        adalloc.ReachProblem(source)
    return caught.value.code


def test_formatting_far_away_is_ignored():
    path = xlsx(lambda book: setattr(book.active["XFD1048576"], "number_format", "000"), edges=VISITS)
    assert audiences_of(path) == HEARD


@pytest.mark.parametrize("cells", ["D9:XFD1048576", "B4:XFD1048576"])
def test_a_merged_range_ends_with_the_table(cells):
    merge = f'</sheetData><mergeCells><mergeCell ref="{cells}"/></mergeCells>'
    assert audiences_of(rewritten(xlsx(edges=VISITS), lambda text: text.replace("</sheetData>", merge))) == HEARD


@pytest.mark.parametrize("cell", ["XFD1048576", "A1048576", "XFD2", "EA40000", "ZZ900"])
def test_a_value_far_away_is_refused(cell):
    assert code_of(xlsx(lambda book: setattr(book.active[cell], "value", "x"), edges=VISITS)) == "stray_cell"


def test_repeats_in_an_ods_file_are_counted_first():
    wide = '<table:table-cell table:number-columns-repeated="9999"><text:p>x</text:p></table:table-cell>'
    assert code_of(ods({wide: 'table:number-rows-repeated="999999"'}, edges=[*VISITS, (wide,)])) == "too_large"


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr(packing, "_PIECE", 1 << 16)
    monkeypatch.setattr(packing, "_MOST_HELD", 1 << 17)


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize("form", ["gzip", "zip", "workbook", "workbook in gzip"])
def test_a_packed_file_is_refused_without_being_held(write, monkeypatch, tmp_path, form):
    filler = " " * 20_000_000
    if form == "gzip":
        path = write("e.gz", gzip.compress(filler.encode(), 1))
    elif form == "zip":
        with zipfile.ZipFile(path := "e.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("e.csv", filler)
    else:
        path = rewritten(xlsx(edges=VISITS), lambda text: text + filler, "xl/worksheets/")
    if form == "workbook in gzip":
        path = write("e.gz", gzip.compress((tmp_path / path).read_bytes()))
    monkeypatch.setenv("ADALLOC_MAX_BYTES", "1.5e7")
    adalloc.ReachProblem(VISITS)  # so that imports are not counted
    tracemalloc.start()
    try:
        assert code_of(path) == "too_large"
        assert tracemalloc.get_traced_memory()[1] < 3e6
    finally:
        tracemalloc.stop()


@pytest.mark.usefixtures("small_pieces")
def test_a_file_that_was_measured_first_is_read_whole():
    text = b"0123456789" * 50_000
    assert packing.gunzip(gzip.compress(text) * 2, "e.gz") == text * 2
