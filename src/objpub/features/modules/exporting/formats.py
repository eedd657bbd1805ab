"""The shipped exporters. No cell of theirs becomes a formula."""

import csv
import html
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import IO, Any

from pyramid.request import Request
from zope.interface import Attribute, Interface, implementer

from objpub.content.files import media_type
from objpub.errors import Invalid
from objpub.features.modules.exporting.lettering import WESTERN, Lettering
from objpub.parsing.sheets.delimited import escape_formula

Cells = Sequence[Any]

_LONGEST_CELL = 32_767
# A spreadsheet keeps 15 digits of a number.
_EXACT_NUMBERS = 10**15
# ReportLab lays out the rest of a paragraph again on each page, so a long text goes in pieces.
_PIECE = re.compile(r".{1,3000}(?:\s|\Z)|.{3000}", re.DOTALL)


class IExporter(Interface):
    """A utility named after its file type, such as `csv`, or for one table `news.csv`."""

    content_type = Attribute("The media type of what it writes.")

    def write(
        request: Request,
        target: IO[bytes],
        title: str,
        columns: Sequence[str],
        rows: Iterable[Cells],
        parameters: Mapping[str, Any],
    ) -> None:
        """Write the rows to `target`.

        A cell is text, a number, a boolean or None. `parameters` are the request's.
        """


@implementer(IExporter)
class Csv:
    """The exporter of CSV files."""

    content_type = "text/csv; charset=utf-8"

    def write(
        self,
        request: Request,
        target: IO[bytes],
        title: str,
        columns: Cells,
        rows: Iterable[Cells],
        parameters: Mapping[str, Any],
    ) -> None:
        delimiter = parameters.get("delimiter", ",")
        if delimiter not in (",", ";", "\t"):
            raise Invalid("must be a comma, a semicolon or a tab", "parameters[delimiter]")
        # Without the byte-order mark, Excel takes the file for the machine's legacy code page.
        text = io.TextIOWrapper(target, "utf-8-sig", newline="")
        writer = csv.writer(text, delimiter=delimiter, quoting=csv.QUOTE_NONNUMERIC)
        for cells in chain([columns], rows):
            writer.writerow([escape_formula(each) for each in cells])
        text.detach()


@implementer(IExporter)
class Xlsx:
    """The exporter of XLSX workbooks."""

    content_type = media_type("", "a.xlsx")

    def write(
        self,
        request: Request,
        target: IO[bytes],
        title: str,
        columns: Cells,
        rows: Iterable[Cells],
        parameters: Mapping[str, Any],
    ) -> None:
        import xlsxwriter  # The extra `export`.

        options = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
        with xlsxwriter.Workbook(target, options) as book:
            sheet = book.add_worksheet()
            sheet.set_column(0, len(columns), 22)
            sheet.freeze_panes(1, 0)
            bold = book.add_format({"bold": True})
            for line, cells in enumerate(chain([columns], rows)):
                for at, cell in enumerate(cells):
                    if isinstance(cell, str) or (cell and abs(cell) >= _EXACT_NUMBERS):
                        _require_fits(str(cell), columns[at])
                        sheet.write_string(line, at, str(cell), None if line else bold)
                    elif cell is not None:
                        sheet.write(line, at, cell)


@implementer(IExporter)
class Pdf:
    """The exporter of PDF files.

    It writes a block for each entry, as a table of many columns would not fit on a page.
    """

    content_type = "application/pdf"

    def write(
        self,
        request: Request,
        target: IO[bytes],
        title: str,
        columns: Cells,
        rows: Iterable[Cells],
        parameters: Mapping[str, Any],
    ) -> None:
        from reportlab import platypus  # The extra `export`.
        from reportlab.lib.styles import ParagraphStyle
        from reportlab.pdfbase import pdfmetrics, ttfonts

        font = request.visit.app.settings.photon.pdf_font
        lettering = Lettering(WESTERN)
        if font:
            loaded = ttfonts.TTFont("site", str(font))
            pdfmetrics.registerFont(loaded)
            # Glyph 0 is the empty box. Beyond 16 bits, ReportLab writes a broken character map.
            glyphs = loaded.face.charToGlyph.items()
            lettering = Lettering({code for code, glyph in glyphs if glyph and code <= 0xFFFF})
        style = ParagraphStyle("cell", fontName="site" if font else "Helvetica", leading=14)

        def markup(value: Any) -> str:
            return html.escape(lettering.spelled(str(value))).replace("\n", "<br/>")

        story: list[Any] = [
            platypus.Paragraph(markup(title), style.clone("title", fontSize=16, leading=28))
        ]
        for cells in rows:
            story.append(platypus.HRFlowable(width="100%", spaceBefore=6, spaceAfter=6))
            for label, cell in zip(columns, cells, strict=True):
                lead = f'<font color="#666666">{markup(label)}:</font> '
                for piece in _PIECE.findall("" if cell is None else str(cell)):
                    story.append(platypus.Paragraph(lead + markup(piece), style))
                    lead = ""
        if report := lettering.report():
            request.visit.warnings.append(report)
            story.insert(1, platypus.Paragraph(report, style.clone("report", fontSize=8)))
        platypus.SimpleDocTemplate(target, title=title).build(story)


SHIPPED = {"csv": Csv(), "xlsx": Xlsx(), "pdf": Pdf()}


def _require_fits(text: str, label: str) -> None:
    if len(text) > _LONGEST_CELL:
        raise Invalid(f"A value of {label} is too long for a spreadsheet's cell; export it as CSV")
