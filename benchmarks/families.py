"""A page of each further protocol family, beside the Plone family's page of full objects."""

import json
import random
from collections.abc import Callable

from benchmarks import corpus, workload
from benchmarks.checks import Audience, Call, require
from benchmarks.client import Request
from benchmarks.servers.objpub_site import ObjpubSite
from benchmarks.slowdowns import Slowdown
from benchmarks.turns import Caller

PAGE_SIZE = 20


def beside_plone_family(site: ObjpubSite, requests: int) -> list[Slowdown]:
    """Compare a page of BEdita and of jBackend with the Plone family's full objects."""
    rows = {
        "BEdita: 20 objects": _bedita_pages(site),
        "jBackend: 20 articles, by title": _jbackend_pages(site),
    }
    return [
        Slowdown.of_medians(
            label,
            Caller(site.server, workload.FULL_OBJECTS.calls(site, label)),
            Caller(site.server, calls),
            requests,
        )
        for label, calls in rows.items()
    ]


def _bedita_pages(site: ObjpubSite) -> Callable[[], Call]:
    chance = random.Random("bedita")
    audience = Audience(site.inventory)

    def check(body: bytes) -> None:
        answer = json.loads(body)
        objects = answer["data"]["objects"]
        require(all(each["body"] for each in objects), "an object without its text")
        _check_page(audience, [each["nickname"] for each in objects], answer["paging"]["total"])

    def next_call() -> Call:
        page = 1 + chance.randrange(workload.FRONT_PAGES)
        url = f"/Plone/@@API/bedita/v1/objects?filter[object_type]=document&page={page}"
        return Call(Request("GET", url), check)

    return next_call


def _jbackend_pages(site: ObjpubSite) -> Callable[[], Call]:
    chance = random.Random("jbackend")
    audience = Audience(site.inventory)

    def check(body: bytes) -> None:
        answer = json.loads(body)
        require(all(each["content"] for each in answer["articles"]), "an article without its text")
        _check_page(audience, [each["alias"] for each in answer["articles"]], answer["total"])

    def next_call() -> Call:
        offset = PAGE_SIZE * chance.randrange(workload.FRONT_PAGES)
        query = f"orderby=title&limit={PAGE_SIZE}&offset={offset}"
        url = f"/Plone/@@API/jbackend/get/content/articles?{query}"
        return Call(Request("GET", url), check)

    return next_call


def _check_page(audience: Audience, ids: list[str], total: int) -> None:
    require(len(set(ids)) == PAGE_SIZE, f"{len(set(ids))} different items")
    audience.check_visible([corpus.document_number(each) for each in ids])
    require(total >= audience.visible_count, f"a count of {total}")
