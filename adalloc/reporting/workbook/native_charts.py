"""Charts that belong to the workbook, and follow its cells."""

from typing import Any

from openpyxl.chart import BarChart, LineChart, Reference
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import CharacterProperties, Paragraph, RegularTextRun

from adalloc.reporting.summary import SheetChart

_MOST_BARS = 30
_COLOURS = ("1F6FB2", "D9730D", "3A9D5D", "8E5BB5", "C94F4F", "2AA7B8", "B59A1F", "6B4F3A", "8A929B")
_GRID = "E1E4E8"


def native_chart(sheet: Any, headers: list[str], rows: int, wanted: SheetChart) -> Any:
    """Of a sheet's first `rows` below its header."""
    shown = min(rows, _MOST_BARS) if wanted.shape == "bars" else rows
    chart = (
        LineChart()
        if wanted.shape == "line"
        else BarChart(barDir="bar" if wanted.shape == "bars" else "col", gapWidth=60)
    )
    is_pair = list(wanted.columns) == ["before", "after"]
    for place, name in enumerate(wanted.columns):
        column = headers.index(name) + 1
        chart.add_data(Reference(sheet, column, 1, column, shown + 1), titles_from_data=True)
        _paint(chart.series[-1], _COLOURS[(place - is_pair) % len(_COLOURS)], wanted.shape == "line")
    chart.set_categories(Reference(sheet, 1, 2, 1, shown + 1))
    chart.title = _title(wanted.title + (f" (first {shown} of {rows:,})" if shown < rows else ""))
    chart.varyColors = chart.roundedCorners = False
    chart.x_axis.delete = chart.y_axis.delete = False
    chart.y_axis.scaling.min = 0
    chart.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill=_GRID))
    chart.legend.position = "b"
    if len(wanted.columns) == 1:
        chart.legend = None
    if wanted.shape == "bars":
        chart.x_axis.scaling.orientation = "maxMin"  # from the top down, as in the table
    chart.width = 16
    chart.height = max(7.5, 3 + 0.45 * shown) if wanted.shape == "bars" else 8
    return chart


def _paint(series: Any, colour: str, is_line: bool) -> None:
    if is_line:
        series.graphicalProperties.line.solidFill = colour
        series.smooth = False
    else:
        series.graphicalProperties.solidFill = colour
        series.invertIfNegative = False


def _title(text: str) -> Any:
    words = Text(rich=RichText(p=[Paragraph(r=[RegularTextRun(CharacterProperties(sz=1200, b=True), text)])]))
    return Title(tx=words, overlay=False)
