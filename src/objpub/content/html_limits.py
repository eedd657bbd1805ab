"""Refuses HTML that would take the sanitiser too much time or memory, before it is parsed.

An HTML5 parser takes time for every open element at every tag, and opens each unclosed formatting
element again in every following block. Both costs are quadratic, and neither nh3 nor lexbor can be
told to give up. So this module splits the text into tags, and follows which are open.
"""

import html
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

DEEPEST_HTML = 256
MOST_ATTRIBUTES = 200
_GROWTH = 10
_GROWTH_ALLOWANCE = 16 * 1024
# The memory that reopening could take at worst, and what one copy takes besides its tag.
_MOST_REOPENED_BYTES = 200_000_000
_ELEMENT_BYTES = 200
_SETTING = "(objpub.limit_html_structure)"
_GROWS = (
    f"leaves so many tags open that it could grow past the limit of {_GROWTH} times its size "
    f"{_SETTING}"
)
# However they are arranged, so few tags in so short a text are cheap.
_FEW_TAGS = 100
_SHORT_TEXT = 16 * 1024

# The states of the HTML standard's tokenizer. Nothing backtracks, so the time is linear.
_SPACE = r"\t\n\f\r "
_ATTRIBUTE = re.compile(
    rf"[{_SPACE}/]*+[^{_SPACE}/>][^{_SPACE}/>=]*+"
    rf"""(?:[{_SPACE}]*+=[{_SPACE}]*+(?:"[^"]*+"?|'[^']*+'?|[^{_SPACE}>]*+))?+"""
)
_FRAME_TAG = re.compile(rf"<(/?)iframe[{_SPACE}/>]", re.IGNORECASE | re.ASCII)
_TOKEN = re.compile(
    rf"<(?P<slash>/?)(?P<name>[a-zA-Z][^{_SPACE}/>]*+)"
    rf"(?P<attributes>(?:{_ATTRIBUTE.pattern})*+)(?P<end>[{_SPACE}/]*+>?)"
    r"|<!--(?:-?>|.*?(?:--!?>|\Z))|<[!?/][^>]*+>?",
    re.DOTALL,
)


def names(text: str) -> frozenset[str]:
    """Return the set of the words in a text."""
    return frozenset(text.split())


_VOID = names(
    "area base basefont bgsound br col embed frame hr image img input keygen link meta param "
    "source track wbr"
)
_RAW_TEXT = names("iframe noembed noframes noscript plaintext script style textarea title xmp")
_FORMATTING = names("a b big code em font i nobr s small strike strong tt u")
_HEADINGS = names("h1 h2 h3 h4 h5 h6")
_CELLS = names("caption td th")
_TABLE_PARTS = _CELLS | names("colgroup tbody tfoot thead tr")
# An end tag does not reach past these.
_SCOPES = _CELLS | names("applet marquee object select table template")
_BLOCKS = _HEADINGS | names(
    "address article aside blockquote center dd details dialog dir div dl dt fieldset figcaption "
    "figure footer form header hgroup hr li listing main menu nav ol p pre search section summary "
    "table ul"
)
_SPECIAL = _BLOCKS | _SCOPES | _TABLE_PARTS | {"button"}
_TABLE = names("table template")
_ITEM_SCOPES = _SPECIAL - names("address div p")
# What a start tag closes, and the elements at which the search for that stops.
_IMPLIED_ENDS = {
    "li": (names("li"), _ITEM_SCOPES),
    **dict.fromkeys(("dd", "dt"), (names("dd dt"), _ITEM_SCOPES)),
    **dict.fromkeys(_CELLS, (_CELLS, _TABLE)),
    **dict.fromkeys(("tbody", "tfoot", "thead"), (names("tbody tfoot thead"), _TABLE)),
    "tr": (names("tr"), _TABLE),
    "button": (names("button"), _SCOPES),
    "option": (names("option"), _SPECIAL | _FORMATTING),
}


class HtmlLimits(NamedTuple):
    """The settings max_html_bytes, max_html_elements and limit_html_structure."""

    size: int
    elements: int
    limit_structure: bool = True

    def require_size(self, markup: str) -> None:
        if len(markup) > self.size or (not markup.isascii() and len(markup.encode()) > self.size):
            raise ValueError(f"is over the limit of {self.size:,} bytes (objpub.max_html_bytes)")

    def require_modest_growth(self, sent: int, grown: int) -> None:
        """Refuse HTML of `sent` characters that has become `grown` characters."""
        if self.limit_structure and grown > _GROWTH * sent + _GROWTH_ALLOWANCE:
            raise ValueError(_GROWS)


def within_limits(
    markup: str, limits: HtmlLimits, keeps_frame: Callable[[str], object] = lambda url: False
) -> str:
    """Return HTML with the same meaning that is cheap to parse, or raise ValueError.

    Each `<` in the result starts a tag that was counted, so none can hide in a comment or a script.
    Frames are emptied, and left out unless `keeps_frame` accepts their address.
    """
    limits.require_size(markup)
    is_small = len(markup) <= _SHORT_TEXT and markup.count("<") <= min(_FEW_TAGS, limits.elements)
    if is_small and not _FRAME_TAG.search(markup):
        return markup
    return "".join(_Scanner(markup, limits, keeps_frame).pieces())


class StartTag(NamedTuple):
    """A start tag as it is written, or a comment, which has no name."""

    name: str
    attributes: dict[str, str]
    # The content of an element that holds text and no tags.
    raw_text: str = ""


def start_tags(markup: str) -> Iterator[StartTag]:
    at = 0
    while token := _TOKEN.search(markup, at):
        at = token.end()
        if token["name"] and not token["slash"]:
            name = token["name"].lower()
            at = _end_of_text(name, markup, at) if name in _RAW_TEXT else at
            yield StartTag(name, _attributes(token), markup[token.end() : at])
        elif not token["name"] and token[0][:9].lower() != "<!doctype":
            yield StartTag("", {})


def _attributes(token: re.Match[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for attribute in _ATTRIBUTE.findall(token["attributes"]):
        name, _, value = attribute.lstrip("\t\n\f\r /").partition("=")
        found.setdefault(name.strip().lower(), html.unescape(value.strip().strip("\"'")))
    return found


def _end_of_text(name: str, markup: str, start: int) -> int:
    """Return where the content ends of an element that holds text and no tags."""
    if name == "iframe":
        # One that is never closed is taken to be empty, so that the text after it is kept.
        end = _FRAME_TAG.search(markup, start)
        return end.start() if end and end[1] else start
    end = re.compile(rf"</{name}[{_SPACE}/>]", re.I | re.A).search(markup, start)
    return end.start() if end and name != "plaintext" else len(markup)


class _Scanner:
    """A scanner that tracks open elements, by the main rules of HTML's tree construction."""

    def __init__(
        self, markup: str, limits: HtmlLimits, keeps_frame: Callable[[str], object]
    ) -> None:
        self._keeps_frame = keeps_frame
        self._markup = markup
        self._limits = limits
        # Each element's name and start tag.
        self._open: list[tuple[str, str]] = []
        self._open_names: Counter[str] = Counter()
        # Formatting elements that a block's end has cut short, which the parser keeps reopening.
        # The number is how many table cells they stand in.
        self._unclosed: list[tuple[str, str, int]] = []
        self._formatting_bytes = 0
        self._worst_case_bytes = 0
        self._elements = 0
        self._tokens = 0
        self._reopened_size = 0

    def pieces(self) -> Iterator[str]:
        markup = self._markup
        at = 0
        while token := _TOKEN.search(markup, at):
            yield markup[at : token.start()].replace("<", "&lt;")
            at = token.end()
            self._count(token)
            if not token["name"] or not token["end"].endswith(">"):
                continue
            name = token["name"].lower()
            if token["slash"]:
                self._end(name)
                yield f"</{token['name'].replace('<', '&lt;')}>"
            elif name not in _RAW_TEXT:
                yield self._start(name, "<" + token[0][1:].replace("<", "&lt;"), token["end"])
            elif name == "iframe":
                if self._keeps_frame(_attributes(token).get("src", "")):
                    yield "<" + token[0][1:].replace("<", "&lt;") + "</iframe>"
                at = _end_of_text(name, markup, at)
            elif not (self._is_foreign and token["end"].endswith("/>")):
                stop = _end_of_text(name, markup, at)
                yield _as_text(name, markup[at:stop])
                at = stop
        yield markup[at:].replace("<", "&lt;")

    @property
    def _is_foreign(self) -> bool:
        return bool(self._open_names["svg"] or self._open_names["math"])

    @property
    def _cells(self) -> int:
        return sum(self._open_names[name] for name in _CELLS)

    def _count(self, token: re.Match[str]) -> None:
        found = _ATTRIBUTE.finditer(token["attributes"] or "")
        attributes = sum(1 for _ in islice(found, MOST_ATTRIBUTES + 1))
        if attributes > MOST_ATTRIBUTES and self._limits.limit_structure:
            raise ValueError(
                f"has a tag with more than the limit of {MOST_ATTRIBUTES} attributes {_SETTING}"
            )
        attributes += sum(1 for _ in islice(found, 6 * self._limits.elements))
        self._elements += token["slash"] == ""
        self._tokens += 1 + attributes
        # For the rules that are not followed here: suppose that every tag reopens all formatting.
        self._worst_case_bytes += self._formatting_bytes
        if self._worst_case_bytes > _MOST_REOPENED_BYTES:
            raise ValueError(_GROWS)
        limit = self._limits.elements
        if self._elements > limit or self._tokens > 6 * limit:
            raise ValueError(
                f"has more than the limit of {limit:,} elements, or of {6 * limit:,} tags, "
                "attributes and comments (objpub.max_html_elements)"
            )

    def _start(self, name: str, tag: str, end: str) -> str:
        if not self._limits.limit_structure:
            # With nothing noted as open, nothing is too deep or is reopened.
            return tag
        if self._is_foreign and name != "br" and (name in _VOID or end.endswith("/>")):
            # Whether it is empty depends on where the SVG or MathML ends, so leave no doubt.
            return f"{tag}</{name}>" if not end.endswith("/>") else f"{tag[:-2]}></{name}>"
        if name in _TABLE_PARTS and not self._open_names["table"]:
            return tag
        if name in ("a", "nobr"):
            self._end(name)
        if name in _IMPLIED_ENDS:
            self._close(*_IMPLIED_ENDS[name])
        if name in _BLOCKS:
            self._close({"p"}, _SCOPES | {"button"})
        if name in _HEADINGS and self._open and self._open[-1][0] in _HEADINGS:
            self._end(name)
        if name not in _VOID and name not in ("html", "head", "body"):
            self._open.append((name, tag))
            self._open_names[name] += 1
            self._formatting_bytes += _weight(tag) if name in _FORMATTING else 0
        if len(self._open) + len(self._unclosed) > DEEPEST_HTML:
            raise ValueError(
                f"has more than the limit of {DEEPEST_HTML} tags open at once; "
                f"close them, or nest them less deeply {_SETTING}"
            )
        return tag

    def _end(self, name: str) -> None:
        if name in _FORMATTING:
            self._end_formatting(name)
        elif name in _TABLE_PARTS or name == "table":
            self._close({name}, _TABLE)
        elif name == "form":
            # It leaves open whatever was opened inside it.
            if self._open and self._open[-1][0] == name:
                self._close({name}, _SCOPES)
        elif name in _SPECIAL:
            stops = {"li": {"ol", "ul"}, "p": {"button"}}.get(name, set())
            self._close(_HEADINGS if name in _HEADINGS else {name}, _SCOPES | stops)
        else:
            self._close({name}, _SPECIAL)

    def _end_formatting(self, name: str) -> None:
        for entry in reversed(self._unclosed):
            if entry[0] == name and entry[2] == self._cells:
                self._unclosed.remove(entry)
                self._formatting_bytes -= _weight(entry[1])
                return
        at = self._find({name}, _SCOPES)
        if at is None:
            return
        blocks = [n for n in range(at, len(self._open)) if self._open[n][0] in _SPECIAL]
        # The parser gives up on an element that has eight blocks open inside it.
        if len(blocks) < 8:
            self._close_from(max(blocks, default=at) + 1)
            self._formatting_bytes -= _weight(self._open.pop(at)[1])
            self._open_names[name] -= 1

    def _find(self, wanted: frozenset[str] | set[str], stops: frozenset[str]) -> int | None:
        if any(self._open_names[name] for name in wanted):
            for at in reversed(range(len(self._open))):
                if self._open[at][0] in wanted:
                    return at
                if self._open[at][0] in stops:
                    break
        return None

    def _close(self, wanted: frozenset[str] | set[str], stops: frozenset[str]) -> None:
        at = self._find(wanted, stops)
        if at is not None:
            self._close_from(at)

    def _close_from(self, at: int) -> None:
        while len(self._open) > at:
            name, tag = self._open.pop()
            self._open_names[name] -= 1
            if name in _FORMATTING:
                self._leave_unclosed((name, tag, self._cells))
        if not self._unclosed:
            return
        cells = self._cells
        # Formatting ends with its cell, and does not reach into another.
        self._formatting_bytes -= sum(_weight(tag) for _, tag, n in self._unclosed if n > cells)
        self._unclosed = [entry for entry in self._unclosed if entry[2] <= cells]
        reopened = [tag for _, tag, n in self._unclosed if n == cells]
        self._elements += len(reopened)
        self._reopened_size += sum(map(len, reopened))
        self._limits.require_modest_growth(len(self._markup), self._reopened_size)

    def _leave_unclosed(self, entry: tuple[str, str, int]) -> None:
        # The parser remembers three equal tags at most.
        if self._unclosed.count(entry) < 3:
            self._unclosed.append(entry)
        else:
            self._formatting_bytes -= _weight(entry[1])


def _weight(tag: str) -> int:
    return len(tag) + _ELEMENT_BYTES


def _as_text(name: str, content: str) -> str:
    """Return what the sanitiser keeps of an element that holds text and no tags."""
    if name in ("script", "style"):
        return ""
    if name in ("textarea", "title"):
        return content.replace("<", "&lt;")
    return html.escape(content, quote=False)
