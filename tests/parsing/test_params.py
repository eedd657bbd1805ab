from urllib.parse import urlencode

import pytest

from objpub.parsing.params import query_string


@pytest.mark.parametrize("safe", ["", "/:,"])
def test_a_query_string_is_what_urlencode_gives(safe):
    ascii_text = "".join(map(chr, range(128)))
    pairs = [(ascii_text, ascii_text), ("a", ""), ("é", "/b c"), ("d", "é/ e")]
    assert query_string(pairs, safe) == urlencode(pairs, safe=safe)
