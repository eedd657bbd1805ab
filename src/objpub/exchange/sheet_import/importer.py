"""Creating an object for each row of a sheet: for all of them, or for none."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from objpub.content import tree
from objpub.content.names import name_from_title
from objpub.content.objects import Content
from objpub.content.types import ContentType
from objpub.errors import Invalid, ObjpubError, shown
from objpub.exchange.sheet_import.cells import CellReader
from objpub.exchange.sheet_import.columns import ID, TRANSITION, Column, Headings
from objpub.exchange.sheet_import.finding import Found, find_table
from objpub.features.modules.content_types import module_model, modules_of
from objpub.features.modules.tables import anchors
from objpub.features.modules.tables.base import Table
from objpub.features.modules.tables.registry import Tables
from objpub.parsing.sheets.grid import NOT_AVAILABLE, Row, Unreadable, column_letter
from objpub.runtime import lookup
from objpub.runtime.memory import sparingly
from objpub.runtime.progress import Progress
from objpub.runtime.visit import Visit
from objpub.services.content import editing, folders, workflow

_MOST_FAULTS = 20
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum:?|summe:?|gesamt:?", re.IGNORECASE)


@dataclass(frozen=True)
class SheetOptions:
    """The options of one sheet import."""

    type_name: str
    folder: str | None = None
    sheet: str | None = None
    ignore: Sequence[str] = ()
    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None


class SheetOutcome(NamedTuple):
    """How many rows were imported, and the lines of the report, of which the first says so."""

    rows: int
    lines: list[str]


def import_sheet(
    visit: Visit, path: Path, options: SheetOptions, progress: Progress
) -> SheetOutcome:
    """Import a sheet in one transaction."""
    content_type, table = _type_and_table(visit, options.type_name)
    notes: list[str] = []
    headings = Headings(content_type, table, options.ignore)
    found = find_table(path, headings, options.sheet, options.encoding, notes)
    columns = headings.columns(found.header, notes)
    if not found.rows:
        raise Invalid(f"{path.name} has no rows below its header, row {found.header.number}")
    found = found._replace(rows=_without_unavailable(found.rows, columns, notes))
    if not found.rows:
        raise Invalid(f"{path.name} has nothing but #N/A below its header")

    def work() -> list[str]:
        rows = _RowWriter(visit, options, headings, columns, found)
        return rows.write_all(progress("Importing", len(found.rows)))

    return SheetOutcome(len(found.rows), visit.transaction.commit(work) + notes)


def _without_unavailable(rows: list[Row], columns: list[Column], notes: list[str]) -> list[Row]:
    """Empty the cells that show #N/A, and drop the rows that have nothing else."""
    emptied: dict[int, list[int]] = {}
    for row in rows:
        for at, cell in list(row.cells.items()):
            if isinstance(cell, str) and cell in NOT_AVAILABLE:
                del row.cells[at]
                emptied.setdefault(at, []).append(row.number)
    for column in columns:
        if column.name and (numbers := emptied.get(column.at)):
            listed = ", ".join(map(str, numbers[:_MOST_FAULTS]))
            more = f" and {len(numbers) - _MOST_FAULTS} more" if numbers[_MOST_FAULTS:] else ""
            where = f"{'rows' if numbers[1:] else 'row'} {listed}{more}"
            notes.append(f"Warning: #N/A was taken as empty in {column}, {where}.")
    return [row for row in rows if row.cells]


def _type_and_table(visit: Visit, name: str) -> tuple[ContentType, Table]:
    tables = {each: each for each in modules_of(visit)} | {
        type_name: table for table, type_name in module_model(visit).declared_tables.items()
    }
    content_type = visit.types.find(module_model(visit).declared_tables.get(name, name))
    if content_type is None or not content_type.addable or content_type.name not in tables:
        known = ", ".join(sorted(each for each in tables if visit.types[each].addable))
        raise Invalid(f"There is no type {shown(name)} to add; there are {known}")
    return content_type, Tables(visit).named(tables[content_type.name])


class _RowWriter:
    """The writer of a sheet's rows, for one attempt at the transaction."""

    def __init__(
        self,
        visit: Visit,
        options: SheetOptions,
        headings: Headings,
        columns: list[Column],
        found: Found,
    ) -> None:
        self._visit = visit
        self._headings = headings
        self._rows = found.rows
        self._type, self._table = _type_and_table(visit, options.type_name)
        self._notes: list[str] = []
        self._folder = self._folder_at(options.folder)
        self._columns = {each.at: each for each in columns}
        decimal = options.decimal or ("point" if headings.is_photon_export(found.header) else None)
        self._readers = {
            column.at: CellReader(
                self._table,
                self._type.fields.get(column.name),
                [row.cells.get(column.at) for row in found.rows],
                {"decimal": decimal, "dates": options.dates},
            )
            for column in columns
            if column.name
        }

    def write_all(self, advance: Callable[[], None]) -> list[str]:
        faults = self._disagreements()
        for row in sparingly(self._rows, self._visit.transaction.release_memory):
            values, row_faults = self._values(row)
            faults += row_faults or self._create(row, values)
            if len(faults) >= _MOST_FAULTS:
                faults.append(f"The rows after row {row.number} were not checked.")
                break
            advance()
        if faults:
            raise Invalid("\n".join(["Nothing was imported.", *faults]))
        deduced = [
            f"Read {self._columns[at]} {reader.deduction}."
            for at, reader in self._readers.items()
            if reader.deduction
        ]
        where = f"{self._type.name} into {tree.path_of(self._folder)}"
        return [f"Imported {len(self._rows)} rows as {where}.", *self._notes, *deduced]

    def _disagreements(self) -> list[str]:
        """Return a complaint if two columns follow different conventions.

        A column cannot settle its doubtful values if another is written the other way.
        """
        showing = [(at, each.shows) for at, each in self._readers.items() if each.shows]
        return [
            f"{self._columns[at]} is written as with --{option} {choice}, and "
            f"{self._columns[other]} as with --{option} {other_choice}; write them alike."
            for at, (option, choice) in showing
            for other, (other_option, other_choice) in showing
            if self._readers[at].deduction and option == other_option and choice != other_choice
        ][:1]

    def _folder_at(self, path: str | None) -> Content:
        visit = self._visit
        module = self._table.module
        if path is None:
            if module.is_system:
                raise Invalid(f"Say where the rows go, as in --folder /{visit.site.id}/imported")
            return folders.ensure(visit, module.table_name, module.name)
        if path.strip("/").partition("/")[0] != visit.site.id:
            path = f"/{visit.site.id}/{path.lstrip('/')}"
        if lookup.walk(visit, path)[1]:
            self._notes.append("That folder is new, and private.")
        folder = editing.ensure_folder(visit, path)
        editing.require_room(visit, folder)
        return folder

    def _values(self, row: Row) -> tuple[dict[str, Any], list[str]]:
        values = {}
        faults = []
        for at, cell in row.cells.items():
            column = self._columns.get(at)
            if column is None and not self._headings.is_ignored(at):
                letter = column_letter(at)
                seen = "a value" if isinstance(cell, Unreadable) else shown(str(cell))
                faults.append(
                    f"Row {row.number}, column {letter}: {seen} has no heading. Quote a value "
                    f"that has the separator in it, name the column, or add --ignore {letter}."
                )
            elif column and column.name:
                try:
                    values[column.name] = self._readers[at].read(cell)
                except ValueError as error:
                    faults.append(_fault(row, column, str(error)))
        at, first = next(iter(row.cells.items()))
        if row is self._rows[-1] and len(self._rows) > 1 and _TOTAL.fullmatch(str(first)):
            advice = "Remove the row, or if it is an entry, move it up"
            reason = f"{shown(first)} looks like a row of totals. {advice}"
            return values, [_fault(row, self._columns.get(at), reason)]
        if not values and not faults:
            faults.append(f"Row {row.number} has values only in columns that are left out.")
        return values, faults

    def _create(self, row: Row, values: dict[str, Any]) -> list[str]:
        name = values.pop(ID, None)
        transition = values.pop(TRANSITION, None)
        try:
            if not name and (template := self._table.module.slug):
                name = self._name_after(template, values)
            content, _ = editing.create(self._visit, self._folder, self._type, values, name)
            if transition:
                workflow.transition(self._visit, content, transition)
        except ObjpubError as error:
            # Errors that are not about validity name their field only in their message.
            key, _, reason = error.message.partition(": ")
            own = self._table.module.by_key.get(key)
            named = (own.attribute if own else key, key)
            column = next((c for n in named for c in self._columns.values() if c.name == n), None)
            return [_fault(row, column, reason if column else error.message)]
        self._notes += [_fault(row, None, each) for each in self._visit.warnings]
        self._visit.warnings.clear()
        for reader in self._readers.values():
            reader.note_new_object(content.docid)
        return []

    def _name_after(self, template: str, values: dict[str, Any]) -> str:
        sent = {each.key: values.get(each.attribute) for each in self._table.module.fields}
        texts = {key: value for key, value in sent.items() if isinstance(value, str | int)}
        return name_from_title(anchors.suggested(template, texts), "entry", self._folder)


def _fault(row: Row, column: Column | None, reason: str) -> str:
    return f"Row {row.number}{f', {column}' if column else ''}: {reason.rstrip('.')}."
