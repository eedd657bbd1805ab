from hypothesis import given, settings
from hypothesis import strategies as st

from objpub.content import richtext
from objpub.content.html_limits import HtmlLimits
from objpub.content.sanitizing import sanitize

PIECES = [
    "<p>", "</p>", "<b>", "</b>", "<br>", "<li>", "<table><td>", "</table>", "<h2 id=x>", "<pre>",
    '<a href="/x?a=1&b=2" title="a>b">', "</a>", "<img alt='<b>'>", "<math><mi>", "<!-- note -->",
    "one", "two", " ", "\n", "&amp;", "&amp;lt;", "&nbsp;", "a < b", ">", '"', "é",
]  # fmt: skip


@settings(max_examples=200, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=12))
def test_sanitised_html_has_the_words_that_a_parser_finds(pieces):
    markup = sanitize("".join(pieces), HtmlLimits(2**20, 5000)).markup
    assert richtext.plain_text(markup).split() == richtext._parsed_text(markup).split()


def test_other_html_is_left_to_the_parser():
    markup = "<P class=a>one<!-- <p>no</p> --></P><p>t<b>w</b>o &lt; 3 < 4"
    assert richtext.plain_text(markup).split() == ["one", "two", "<", "3", "<", "4"]
