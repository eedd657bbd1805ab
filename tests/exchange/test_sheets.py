import io
from datetime import datetime

import openpyxl
import pytest
from helpers import database
from photon_client import BASE, Panel, field

from objpub.errors import ObjpubError
from objpub.exchange.sheet_import.importer import SheetOptions, import_sheet
from objpub.parsing.sheets.conventions import DATES, NUMBERS
from objpub.runtime.visit import system_visit

KEYS = ("name", "count", "sown", "hardy")


class Seeds:
    def __init__(self, site, path):
        self.site, self.path, self.panel = site, path, Panel(site, site.admin)
        self.panel.module("beds", anchor_text="{{title}}")
        self.panel.module(
            "seeds",
            field("name", validation_rules="required|unique:seeds"),
            field("count", 10) | {"name": "Number of seeds"},
            field("sown", 5),
            field("hardy", 4),
            field("notes", 2),
            field("beds", 8, related_module="beds"),
            field("keeper", 7, related_module="users"),
            field("photo", 3),
        )

    def load(self, data, type_name="seeds", **options):
        self.path.write_bytes(data.encode() if isinstance(data, str) else data)
        with system_visit(self.site.wsgi.registry.objpub) as visit:
            options = SheetOptions(type_name, **options)
            return "\n".join(import_sheet(visit, self.path, options, lambda *_: lambda: None).lines)

    def take(self, keys=KEYS):
        """The entries, which are then deleted."""
        entries = self.panel.post("filter/seeds", {"include_relations": False})["entries"]
        for each in entries:
            self.panel.delete(f"seeds/{each['id']}")
        return [tuple(each[key] for key in keys) for each in entries]

    def refusal(self, data, **options):
        before = database(self.site).lastTransaction()
        with pytest.raises(ObjpubError) as caught:
            self.load(data, **options)
        assert database(self.site).lastTransaction() == before
        return caught.value.message


@pytest.fixture
def seeds(site, tmp_path):
    return Seeds(site, tmp_path / "sheet")


def workbook(*sheets, merged=()):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"S{number}")
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(data)
    return data.getvalue()


def test_sheets_as_spreadsheets_save_them(seeds):
    plain = "name,count,sown,hardy\r\nMöhre,1200,2031-02-01,yes\r\nKale,7,2031-02-13,no\r\n"
    german = (
        "Seeds 2031;;;\n;;;\n Name ;Number of seeds;SOWN;Hardy;\n"
        "Möhre;1.200;01.02.2031;WAHR;\n;;;\n\nKale ;7,00;13.02.2031;FALSCH;\n"
    )
    typed = [
        ["Seeds"],
        [],
        [None, *KEYS],
        [None, "Möhre", 1200.0, datetime(2031, 2, 1), True],
        [None, "Kale", "7", "2031-02-13", False],
    ]
    for data, options in [
        (plain, {}),
        (plain.encode("utf-8-sig"), {}),
        (plain.replace(",", "\t").encode("utf-16"), {}),
        (plain.replace("\r\n", "\r").encode("mac-roman"), {"encoding": "mac-roman"}),
        (f"```csv\n{plain}```\n", {}),
        ("sep=|\n" + plain.replace(",", "|"), {}),
        (plain.replace("1200", '"1,200"'), {"decimal": "point"}),
        (german.encode("cp1252"), {"encoding": "cp1252"}),
        (workbook([["Read me"]], typed), {}),
        (workbook([["name"], ["Other"]], typed), {"sheet": "S1"}),
    ]:
        assert seeds.load(data, **options).startswith("Imported 2 rows as seeds into /Plone/seeds.")
        assert seeds.take() == [
            ("Möhre", 1200, "2031-02-01", True),
            ("Kale", 7, "2031-02-13", False),
        ]
    assert "column C (SOWN) as with --dates dmy, because of '13.02.2031'" in seeds.load(german)
    seeds.take()
    seeds.load("name\nLeek, green\n007\n")
    seeds.load(workbook([["name", "count"], [1.1 + 2.2, 3], ["B"]], merged=["B2:B3"]))
    assert seeds.take(KEYS[:2]) == [("Leek, green", None), ("007", None), ("3.3", 3), ("B", 3)]


def test_a_bad_row_is_named_and_nothing_is_imported(seeds):
    assert seeds.refusal("name,count,sown\nA,1\n\nB,many\nA,2\nC,3,2031-02-30\n").splitlines() == [
        "Nothing was imported.",
        "Row 4, column B (count): 'many' is not a number; write it without a unit, as 1234.5.",
        "Row 5, column A (name): The name has already been taken.",
        "Row 6, column C (sown): '2031-02-30' is not a date; write it like 2031-01-02 or "
        "2031-01-02T15:04:05+01:00.",
    ]
    for data, complaint in [
        ("name,count\n,1", "Row 2, column A (name): The name field is required"),
        ("name,count\nA,1.234", "'1.234' can be read two ways. Add --decimal point for 1.234, or"),
        ("name,sown\nA,01/02/2031", "Row 2, column B (sown): '01/02/2031' can be read two ways"),
        ("name,sown\nA,13/02/2031\nB,02/14/2031", "does not agree with '13/02/2031'"),
        ("name,count\nA,1.23E+11", "may have lost digits"),
        ("name\nA\nMöhre".encode("cp1252"), "Row 3, column A (name): 'M\ufffdhre' is in another"),
        ("name,cuont\nA,1", "no field 'cuont'. Rename the column to count, or add --ignore"),
        ("name,Name\nA,B", "column A (name) and column B (Name) are both"),
        ("name,count\nA,1,5", "Row 2, column C: '5' has no heading"),
        ('name,count\n"A,1\nB,2', 'Row 2 has a " that is not closed'),
        ("name,count\nA,1\nTotal,1", "Row 3, column A (name): 'Total' looks like a row of totals"),
        ("name,beds\nA,South", "column B (beds): nothing is called 'South'"),
        ("name,id\nA,x\nB,x", "Row 3, column B (id): 'x' is already taken"),
        ("A,1\nB,2", "has no header"),
        (workbook([["name", "count"], ["A", "=1+1"]]), "Row 2, column B (count): has a formula"),
        (workbook([["name"], ["#REF!"]]), "has the error #REF!"),
        (workbook([["name"], ["#N/A"]]), "has nothing but #N/A"),
        ("name,count\n#N/A,1", "Row 2, column A (name): "),
        (workbook([["name"], ["A"]], [["name"], ["B"]]), "Add --sheet 'S0' or --sheet 'S1'"),
        (b"\xd0\xcf\x11\xe0", "is an XLS file"),
    ]:
        assert complaint in seeds.refusal(data)
    assert "left out: cuont" in seeds.load("name,cuont,\nA,1,x", ignore=["Cuont", "C"])


def test_not_available_is_empty(seeds):
    rows = [["name", "count"], ["A", "#N/A"], ["B", 2], ["#N/A", "#N/A"]]
    for data in (workbook(rows), "name,count\nA,#NV\nB,2\n#N/A,#N/A"):
        assert "#N/A was taken as empty in column B (count), rows 2, 4." in seeds.load(data)
        assert seeds.take(("name", "count")) == [("A", None), ("B", 2)]


def test_what_photon_exported_comes_back(seeds, admin):
    panel, keys = seeds.panel, (*KEYS, "notes", "beds", "keeper")
    beds = [panel.add("beds", title=title) for title in ("North", "East", "South, far")]
    values = {"count": -5, "sown": "2031-02-01", "notes": "<p>a &lt; b</p>", "keeper": panel.id}
    panel.add("seeds", name="=1+1", hardy=True, beds=beds[::-1], **values)
    panel.add("seeds", name='Ü, "b"\nc', beds=beds[2:])
    files = [
        panel.http.post_json(f"{BASE}/export/seeds", {"action": "download", **sent}).body
        for sent in (
            {"file_type": "csv"},
            {"file_type": "csv", "parameters": {"delimiter": ";"}},
            {"file_type": "xlsx"},
        )
    ]
    expected = seeds.take(keys)
    for data in files:
        assert "left out: Id, Photo, Created at, Updated at." in seeds.load(data)
        assert seeds.take(keys) == expected

    seeds.load("title,relatedItems\nA\nB,A\nC,B", "Document", folder="/chain")
    assert admin.get("/Plone/chain/c")["relatedItems"][0]["url"].endswith("/chain/b")

    rows = "id;Title;Tags;start;transition;relatedItems\n"
    rows += "fair;Fair;a, b;2031-05-01 10:00;publish;/Plone/beds"
    assert "folder is new" in seeds.load(rows, "Event", folder="/dates")
    fair = admin.get("/Plone/dates/fair")
    assert [fair[key] for key in ("subjects", "start", "review_state")] == [
        ["a", "b"],
        "2031-05-01T10:00:00+00:00",
        "published",
    ]
    sent = {"action": "download", "file_type": "xlsx"}
    seeds.load(panel.http.post_json(f"{BASE}/export/events", sent).body, "events", folder="/again")
    again = admin.get("/Plone/again/fair")
    assert all(again[key] == fair[key] for key in ("subjects", "start", "relatedItems"))


@pytest.mark.parametrize(
    ("convention", "text", "standard"),
    [
        (NUMBERS, "1,5", "1.5"),
        (NUMBERS, "(35,5)", "-35.5"),
        (NUMBERS, "0,125", "0.125"),
        (NUMBERS, "1.234,50", "1234.50"),
        (NUMBERS, "1,234,567", "1234567"),
        (NUMBERS, "12,34,567.5", "1234567.5"),
        (NUMBERS, "−1\u202f234,5", "-1234.5"),
        (NUMBERS, "1’234.5", "1234.5"),
        (DATES, "2/13/2031 3:04 PM", "2031-02-13 3:04 PM"),
        (DATES, "2. 2. 2031", "2031-02-02"),
    ],
)
def test_what_can_be_read_one_way_needs_no_option(convention, text, standard):
    assert convention.standard(text, None, "") == standard


@pytest.mark.parametrize(
    ("number", "pattern", "text"),
    [
        (123456, "000\\-0000", "012-3456"),
        (15550123456, '\\(000\\)" "000\\-0000', "(1555) 012-3456"),
        (42, "00000", "00042"),
        (1.1, "0.00", "1.10"),
        (1.125, "0.00", "1.125"),
    ],
)
def test_a_number_in_a_text_field_keeps_what_its_format_shows(seeds, number, pattern, text):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["A2"] = "name", number
    book.active["A2"].number_format = pattern
    book.save(data)
    seeds.load(data.getvalue())
    assert seeds.take(["name"]) == [(text,)]


def test_text_that_mentions_a_tag_stays_text(seeds):
    seeds.load("name,notes\nA,Use </div> if a<b and c>d\nB,<i class='x'>Sow</i>\n")
    (plain,), (marked,) = seeds.take(["notes"])
    assert "Use &lt;/div&gt; if a&lt;b and c&gt;d" in plain
    assert marked.endswith(">Sow</i>")


def test_columns_that_disagree_settle_no_date(seeds):
    rows = "title,start,end\nA,13/02/2031,02/14/2031\nB,02/03/2031,03/04/2031\n"
    refusal = seeds.refusal(rows, type_name="Event", folder="events")
    assert "(start) is written as with --dates dmy, and column C (end)" in refusal
