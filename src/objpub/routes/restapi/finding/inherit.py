"""`@inherit`: a behaviour's values, from the nearest object that has it."""

from typing import Any
from urllib.parse import quote

from zope.interface import implementer

from objpub.catalog.brains import Brain
from objpub.content.objects import Content
from objpub.errors import shown
from objpub.features.modules.behaviors import BEHAVIORS
from objpub.features.modules.content_types import behaviors_of
from objpub.publishing.jsonschema import TEXT
from objpub.publishing.request import Request
from objpub.routes.restapi.endpoints import endpoint
from objpub.routes.restapi.expansion import IExpansion
from objpub.routes.restapi.field_values import FieldValues
from objpub.runtime.visit import Visit
from objpub.services.content import navigation

_BEHAVIORS = "expand.inherit.behaviors"


@endpoint("/@inherit", parameters={_BEHAVIORS: TEXT})
def get_inherited(context: Content, request: Request) -> dict[str, Any]:
    """Return the fields of some behaviours, each from this object or the nearest one above it."""
    visit = request.visit
    names = dict.fromkeys(request.query.words(_BEHAVIORS))
    if not names:
        return {}
    brain = visit.catalog.brains[context.docid]
    asked = quote(",".join(names), safe=",")
    answer: dict[str, Any] = {"@id": f"{brain.getURL()}/@inherit?{_BEHAVIORS}={asked}"}
    for name in names:
        if name not in BEHAVIORS:
            visit.warnings.append(f"Skipped the unknown behaviour {shown(name)}")
        elif holder := _nearest_with(visit, brain, name):
            values = FieldValues(request, holder.getObject()).all()
            data = {field: values.get(field) for field in BEHAVIORS[name].fields}
            origin = {"@id": holder.getURL(), "title": holder.title}
            answer[name] = visit.budget.add({"data": data, "from": origin})
    return answer


@implementer(IExpansion)
class InheritExpansion:
    """The expansion `inherit`, which an object lists only if the request names behaviours."""

    def applies(self, content: Content, request: Request) -> bool:
        return bool(request.query.all(_BEHAVIORS))

    def __call__(self, content: Content, request: Request) -> dict[str, Any]:
        return get_inherited(content, request)


def _nearest_with(visit: Visit, brain: Brain, behavior: str) -> Brain | None:
    for each in navigation.lineage(brain):
        is_shown = each is brain or each.docid in visit.catalog.listable
        if is_shown and _has_behavior(visit, each, behavior):
            return each
    return None


def _has_behavior(visit: Visit, brain: Brain, behavior: str) -> bool:
    if behavior == "plone.navigationroot":
        return navigation.is_navigation_root(brain)
    return brain.type_info.is_registered and behavior in behaviors_of(visit, brain.portal_type)
