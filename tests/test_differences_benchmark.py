"""The comparer of the differential check."""

from datetime import UTC, datetime

import pytest

from benchmarks.differences.comparing import ABSENT, Known, Scope, compare
from benchmarks.differences.dialogue import Exchange
from benchmarks.differences.normalising import normalise
from benchmarks.differences.run import judge
from benchmarks.errors import BenchmarkError


def answer(body, status=200):
    return {"status": status, "body": body}


def differences(plone, objpub):
    return {each.place: (each.plone, each.objpub) for each in compare("GET /", plone, objpub)}


def test_statuses_keys_types_values_and_order_are_compared():
    plone = {"a": 1, "b": None, "c": 1, "tags": ["x", "x"], "items": [{"id": n} for n in "pqr"]}
    objpub = {"a": True, "c": 1.0, "tags": ["x"], "items": [{"id": "r", "new": ""}, {"id": "q"}]}
    assert differences(answer(plone), answer(plone)) == {}
    assert differences(answer(plone), answer(objpub, 201)) == {"status": (200, 201)}
    assert differences(answer(plone), answer(objpub)) == {
        "body.a": (1, True),
        "body.b": (None, ABSENT),
        "body.c": (1, 1.0),
        "body.tags(x #2)": ("x", ABSENT),
        "body.items(p)": ({"id": "p"}, ABSENT),
        "body.items(r).new": (ABSENT, ""),
        "body.items order": (["q", "r"], ["r", "q"]),
    }


def test_only_generated_values_are_masked():
    now = datetime.now(UTC).isoformat(timespec="seconds")
    kept = ["2040-05-01T10:00:00+02:00", "cafe", 1.5]
    generated = [now, "a" * 32, "b" * 32, "@@images/image-400-0f3.png"]
    assert normalise([*kept, *generated], {"a" * 32: "<page>"}) == [
        *kept,
        "NNNN-NN-NNTNN:NN:NN+00:00",
        "<page>",
        "<uid>",
        "@@images/image-400-<hash>.png",
    ]


def test_the_table_must_have_each_difference_and_no_other(capsys):
    table = [Known("One more.", "It counts itself.", Scope("GET /a*", "body.n", "1", "2"))]

    def check(**ours):
        theirs = [Exchange(f"GET /{path}", answer({"n": 1})) for path in ours]
        judge(theirs, [Exchange(f"GET /{p}", answer({"n": n})) for p, n in ours.items()], table)

    check(a=2, b=1)
    printed = capsys.readouterr().out
    assert "| One more. | It counts itself. | 1 |" in printed
    assert "Of 2 requests, 1 got wholly equal answers, and 1 got" in printed
    for another_request_or_value in ({"b": 2}, {"ab": 3}):
        with pytest.raises(BenchmarkError, match="1 requests have unexplained"):
            check(a=2, **another_request_or_value)
    with pytest.raises(BenchmarkError, match="1 known ones are gone"):
        check(a=1)
