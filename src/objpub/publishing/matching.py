"""Finding the rule for a well-formed path, with a fraction of the work that werkzeug does.

The tree is a copy of werkzeug's private one, so rules have the same precedence.
tests/publishing/test_matching.py holds the two equal.
"""

import re
from typing import Any

from werkzeug import routing

# A rule's route, with the name and the converter of each of its arguments.
_Target = tuple[Any, list[tuple[str, Any]]]


class RuleTree:
    """The rules of a map, with one level for each segment of a path."""

    def __init__(self, rules: routing.Map) -> None:
        rules.update()
        # The first two levels are the empty domain and what precedes the first slash.
        self._root = _Node(rules._matcher._root.static[""].static[""])

    def find(self, path: str, method: str) -> tuple[Any, dict[str, Any]] | None:
        """Return the route and its arguments, or None where werkzeug must decide."""
        start, *segments = path.split("/")
        if start or not segments or "" in segments:
            return None
        if (found := self._root.find(segments, method, ())) is None:
            return None
        (route, converters), values = found
        arguments = {}
        try:
            for (name, convert), value in zip(converters, values, strict=True):
                arguments[name] = convert(value)
        except routing.ValidationError:
            return None
        return route, arguments


class _Node:
    """The rules that share the segments so far."""

    def __init__(self, state: Any) -> None:
        self._literal = {segment: _Node(below) for segment, below in state.static.items()}
        self._variable = [
            (re.compile(part.content).match, part.final, _Node(below))
            for part, below in state.dynamic
        ]
        self._by_method: dict[str, _Target] = {}
        for rule in state.rules:
            converters = [(name, each.to_python) for name, each in rule._converters.items()]
            for method in rule.methods:
                self._by_method.setdefault(method, (rule.route, converters))

    def find(
        self, segments: list[str], method: str, values: tuple[str, ...]
    ) -> tuple[_Target, tuple[str, ...]] | None:
        if not segments:
            target = self._by_method.get(method)
            return None if target is None else (target, values)
        first, *rest = segments
        if (below := self._literal.get(first)) and (found := below.find(rest, method, values)):
            return found
        for matches, takes_all, below in self._variable:
            if (match := matches("/".join(segments) if takes_all else first)) and (
                found := below.find([] if takes_all else rest, method, values + match.groups())
            ):
                return found
        return None
