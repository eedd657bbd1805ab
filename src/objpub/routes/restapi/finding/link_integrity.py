"""`@linkintegrity`: the links that deleting some objects would break."""

from typing import Any

from objpub.catalog.brains import Brain
from objpub.content.objects import Content
from objpub.errors import Invalid
from objpub.publishing.jsonschema import TEXT, list_of
from objpub.publishing.request import Request
from objpub.routes.restapi.endpoints import endpoint
from objpub.routes.restapi.summaries import METADATA_PARAMETER, SUMMARY_SCHEMA, Summaries
from objpub.runtime import lookup
from objpub.services.content import references


@endpoint(
    "/@linkintegrity",
    parameters={"uids": list_of(TEXT), **METADATA_PARAMETER},
    answers={200: list_of(SUMMARY_SCHEMA)},
)
def get_link_integrity(context: Content, request: Request) -> list[dict[str, Any]]:
    """List the objects of `uids`, each with the others that refer to it.

    An object below them follows if something that would stay refers to it.
    """
    visit = request.visit
    uids = request.query.words("uids")
    if not uids:
        raise Invalid('Missing parameter "uids"')
    asked = [lookup.brain_by_uid(visit, uid).docid for uid in uids]
    brains = visit.catalog.brains
    summaries = Summaries(request, request.query.words("metadata_fields"))
    return [
        visit.budget.add(
            {
                **summaries.reference(brains.brain(docid)),
                "breaches": [_breach(brains.brain(source)) for source in referring],
                "items_total": references.count_below(visit, docid),
            }
        )
        for docid, referring in references.breaches(visit, asked).items()
    ]


def _breach(source: Brain) -> dict[str, str]:
    return {"@id": source.getURL(), "title": source.title, "uid": source.uid}
