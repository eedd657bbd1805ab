"""HTML that users wrote: getting at its words and links."""

import html
import re
from collections.abc import Callable

from selectolax.lexbor import LexborHTMLParser, LexborNode

from objpub.content.markdown import source_of, with_source

INLINE_TAGS = frozenset({
    "a", "abbr", "b", "big", "cite", "code", "del", "em", "font", "i", "ins", "label", "mark",
    "nobr", "s", "small", "span", "strong", "sub", "sup", "u", "wbr",
})  # fmt: skip
# A tag as the sanitiser writes it.
_TAG = re.compile(r'</?([a-z][a-z0-9]*+)(?: [^\s"<>=]++="[^"<]*+")*+>')
_URL_ATTRIBUTES = ("href", "cite", "src", "poster", "srcset")
_ALIGNMENT = re.compile(r"text-align: *(left|center|right)")
# It starts with a literal, which makes the search fast. Sanitised attributes have double quotes.
_HOSTLESS_LINK = re.compile(
    r'="(?:(?<=srcset=")|(?:(?<=href="|cite=")|(?<=src=")|(?<=poster="))(?!#|[a-z][a-z0-9+.-]*:))'
)
# A URL may hold commas, but does not end with one. Its descriptor, such as 2x, runs to the next.
_SRCSET_CANDIDATE = re.compile(r"([^\s,](?:\S*[^\s,])?)(,|[^,]*)")


def from_plain_text(text: str) -> str:
    paragraphs = re.split(r"\n\s*\n", html.escape(text.replace("\r\n", "\n").strip(), quote=False))
    return "".join("<p>" + each.replace("\n", "<br>") + "</p>" for each in paragraphs if each)


def plain_text(markup: str) -> str:
    """Return the text of sanitised HTML. Blocks separate words, and inline tags do not."""
    pieces = _TAG.split(markup)
    pieces[1::2] = ["" if tag in INLINE_TAGS else " " for tag in pieces[1::2]]
    text = "".join(pieces)
    # What is left of a tag or a comment is written in some other way, which takes a parser.
    return _parsed_text(markup) if "<" in text else html.unescape(text)


def _parsed_text(markup: str) -> str:
    body = parsed(markup)
    for block in [each for each in body.traverse() if each.tag not in INLINE_TAGS][1:]:
        block.insert_before(" ")
        block.insert_after(" ")
    return body.text()


def may_have_hostless_links(markup: str) -> bool:
    """Tell, without parsing, whether sanitised HTML may have a URL that names no host."""
    return _HOSTLESS_LINK.search(markup) is not None


def rewrite_links(markup: str, rewrite: Callable[[str, bool], str]) -> str:
    """Pass each URL of sanitised HTML through `rewrite(url, is_embedded)`."""
    body = parsed(markup)
    is_changed = False
    for name in _URL_ATTRIBUTES:
        for element in body.css(f"[{name}]"):
            value = element.attrs[name] or ""
            if name == "srcset":
                rewritten = _SRCSET_CANDIDATE.sub(lambda at: rewrite(at[1], True) + at[2], value)
            else:
                rewritten = rewrite(value, name in ("src", "poster"))
            if rewritten != value:
                element.attrs[name] = rewritten
                is_changed = True
    return with_source(body.inner_html or "", source_of(markup)) if is_changed else markup


def urls_in(markup: str) -> list[str]:
    """Return the URLs of sanitised HTML, in an order that depends only on where they stand."""
    urls = []

    def note(url: str, is_embedded: bool) -> str:
        urls.append(url)
        return url

    rewrite_links(markup, note)
    return urls


def without_styles(markup: str) -> str:
    """Remove the style attributes from sanitised HTML, for a page whose policy forbids them.

    A table cell keeps its alignment, as `align`.
    """
    if "style=" not in markup:
        return markup
    body = parsed(markup)
    for element in body.css("[style]"):
        alignment = _ALIGNMENT.search(element.attrs["style"] or "")
        if alignment and element.tag in ("td", "th"):
            element.attrs["align"] = alignment[1]
        del element.attrs["style"]
    return body.inner_html or ""


def parsed(markup: str) -> LexborNode:
    """Return the `body` of a document that holds some sanitised HTML."""
    body = LexborHTMLParser("<!doctype html><body>" + markup).body
    assert body is not None
    return body
