"""The short cuts that every request takes give what the libraries give."""

import itertools
import re
from urllib.parse import parse_qsl

from pyramid.events import NewRequest
from werkzeug.exceptions import HTTPException

from objpub.parsing.params import parse_pairs
from objpub.publishing.matching import RuleTree
from objpub.publishing.routing import url_map

VALUES = ("7", "news", "get", "a/b", "0" * 32, "@x", "é.json")


def test_the_rule_tree_finds_what_werkzeug_finds_in_every_family(anonymous):
    compared = 0
    for family in anonymous.http.app.registry.objpub_families.by_name.values():
        urls = url_map(family.routes)
        tree = RuleTree(urls.map)
        paths = {
            re.sub("<[^>]*>", value, route.rule) + ending
            for route, value, ending in itertools.product(family.routes, VALUES, ("", "/more"))
        }
        for path, method in itertools.product(paths, ("GET", "HEAD", "POST", "PATCH", "DELETE")):
            try:
                rule, arguments = urls.match(path, method, return_rule=True)
                expected = rule.route, arguments
            except HTTPException:
                expected = None
            is_left_to_werkzeug = "//" in path or path.endswith("/")
            assert tree.find(path, method) == (None if is_left_to_werkzeug else expected), path
            compared += expected is not None
    assert compared > 1000


def test_a_query_string_without_escapes_is_split_as_the_standard_library_does():
    for characters in itertools.product("a=&+; ", repeat=4):
        text = "".join(characters)
        assert parse_pairs(text) == parse_qsl(text, keep_blank_values=True)


def test_pyramid_sends_its_events_only_once_they_have_a_subscriber(anonymous):
    registry = anonymous.http.app.registry
    assert not registry.has_listeners
    heard = []
    registry.registerHandler(heard.append, [NewRequest])
    anonymous.http.get("/Plone/@@API")
    assert len(heard) == 1
    registry.note_request_listeners()
    assert registry.has_listeners
