"""The report of an import, as it is printed and as it is saved in JSON."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import IO, NamedTuple, Self

JSON_VERSION = 1
# A list that is longer than this is summarised on the screen, in as many lines.
_MOST_LINES = 20
_WIDEST_LINE = 1000
_CUT = " [...]"


class Entry(NamedTuple):
    """One remark: the path, file or name that it is about, and what there is to say."""

    subject: str
    detail: str = ""

    def __str__(self) -> str:
        return ": ".join(filter(None, self))


@dataclass(frozen=True)
class Finding:
    """All remarks of one kind. They are read on demand, as there can be one for every object."""

    kind: str
    title: str
    count: int
    entries: Callable[[], Iterable[Entry]]
    # The first entry with each detail and the number that share it, the commonest first.
    by_detail: Callable[[], Iterable[tuple[Entry, int]]]
    # What to do about it. Only a finding that needs a decision has any.
    advice: str = ""
    # The options that would settle some of the entries, and how many each would.
    options: Mapping[str, int] = field(default_factory=dict)

    @classmethod
    def of(cls, kind: str, title: str, entries: Sequence[Entry]) -> Self:
        return cls(kind, title, len(entries), lambda: entries, lambda: ((e, 1) for e in entries))

    def lines(self) -> Iterator[str]:
        yield f"{self.title} ({self.count}):"
        yield from (f"  {_fitted(line)}" for line in self._listing())
        if self.advice:
            yield f"  What to do: {self.advice}"
        for option, count in islice(self.options.items(), _MOST_LINES):
            yield f"    {option}  (for {count})"
        if len(self.options) > _MOST_LINES:
            yield f"    ... and {len(self.options) - _MOST_LINES} more options."

    def _listing(self) -> Iterator[str]:
        if self.count <= _MOST_LINES:
            yield from map(str, self.entries())
            return
        rest = self.count
        for entry, count in islice(self.by_detail(), _MOST_LINES):
            others = f" and {count - 1} more" if count > 1 else ""
            yield str(entry._replace(subject=entry.subject + others))
            rest -= count
        if rest:
            yield f"... and {rest} more."


@dataclass(frozen=True)
class Summary:
    """What needs a decision, what changed on the way in, and the counts."""

    counts: Mapping[str, int]
    # The counts as sentences.
    totals: Sequence[str]
    findings: Sequence[Finding] = ()

    @classmethod
    def of_remarks(cls, counts: Mapping[str, int], total: str, remarks: Sequence[str]) -> Self:
        """Make the report of a sheet or a calendar, whose remarks are plain sentences."""
        entries = [Entry("", each) for each in remarks]
        return cls(counts, [total], [Finding.of("remark", "Remarks", entries)] if entries else [])

    @property
    def decisions(self) -> list[Finding]:
        return [each for each in self.findings if each.advice]

    @property
    def changes(self) -> list[Finding]:
        return [each for each in self.findings if not each.advice]

    def lines(self) -> Iterator[str]:
        sections = {"NEEDS A DECISION": self.decisions, "CHANGED ON THE WAY IN": self.changes}
        is_whole = all(each.count <= _MOST_LINES for each in self.findings)
        for heading, findings in sections.items():
            if findings:
                yield from (heading, "")
            for finding in findings:
                lines = list(finding.lines())
                is_whole &= not any(line.endswith(_CUT) for line in lines)
                yield from (*lines, "")
        if not is_whole:
            yield from ("Long lists are summarised here. --report FILE saves them whole.", "")
        yield from self.totals

    def write_json(self, file: IO[str], *, is_dry_run: bool) -> None:
        """Write the whole report, an entry at a time."""
        file.write(f'{{\n  "version": {JSON_VERSION},\n  "dry_run": {_json(is_dry_run)}')
        for key, findings in (("decisions", self.decisions), ("changes", self.changes)):
            file.write(f',\n  "{key}": [')
            for number, finding in enumerate(findings):
                file.write(",\n" if number else "\n")
                _write_finding(file, finding)
            file.write("\n  ]" if findings else "]")
        file.write(f',\n  "counts": {_json(self.counts)}\n}}\n')


def _write_finding(file: IO[str], finding: Finding) -> None:
    head: dict[str, object] = {"kind": finding.kind, "title": finding.title, "count": finding.count}
    if finding.advice:
        head |= {"advice": finding.advice, "options": finding.options}
    file.write("    {\n")
    file.writelines(f'      "{key}": {_json(value)},\n' for key, value in head.items())
    file.write('      "entries": [')
    for number, entry in enumerate(finding.entries()):
        file.write(f"{',' if number else ''}\n        {_json(entry._asdict())}")
    file.write("\n      ]\n    }")


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _fitted(line: str) -> str:
    """Make an export's text fit on one line, without control characters for the terminal."""
    printable = "".join(each if each.isprintable() else " " for each in line[:_WIDEST_LINE])
    return printable if len(line) <= _WIDEST_LINE else printable + _CUT
