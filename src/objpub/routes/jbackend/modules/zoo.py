"""Top-level folders as applications, with their folders as categories and the rest as items."""

from typing import Any

from objpub.content import tree
from objpub.content.objects import Content
from objpub.routes.jbackend import listing, serializers
from objpub.routes.jbackend.calls import Module
from objpub.routes.jbackend.deserializers import Call, Json
from objpub.routes.jbackend.elements import zoo_elements
from objpub.routes.jbackend.errors import Failure
from objpub.routes.jbackend.listing import FOLDER
from objpub.routes.jbackend.serializers import Item, bit
from objpub.services.content import ordering, workflow


class ZooModule(Module):
    """The `zoo` module."""

    _not_installed = "ZOO_ZNI"

    def get_categories(self, call: Call) -> Json:
        """List an application's categories, or fetch one. Takes app, id."""
        app = _application(call, "ZOO_CNF" if call.text("id") else "ZOO_NCF")
        if call.text("id"):
            return _whole_category(call, app, _category(call, app, call.text("id")))
        if not (found := listing.listed(call, app, None, portal_type=FOLDER)):
            raise Failure("ZOO_NCF")
        return {
            "total": len(found),
            "categories": [_listed(app, each) for each in found[: call.limit(0)]],
        }

    def get_items(self, call: Call) -> Json:
        """List a category's items, or fetch one. Takes app, id, category, limit, page."""
        app = _application(call, "ZOO_INF" if call.text("id") else "ZOO_CNF")
        if call.text("id"):
            item = listing.find(
                call, call.text("id"), None, "ZOO_INF", "ZOO_ANA", listing.within([app], None)
            )
            if item.top_folder is not app:
                raise Failure("ZOO_INF")
            return _whole_item(call, item)
        reference = listing.bare_id(call, call.text("category", "ZOO_CNS"))
        folder = (
            app if reference in ("0", str(app.docid)) else _category(call, app, reference).content
        )
        found = listing.listed(call, folder, 1, is_folderish=False)
        limit = call.limit()
        page = max(call.number("page"), 1)
        listed = [
            _item(each)
            | ({"elements": zoo_elements(call, each)} if call.settings.include_elements else {})
            for each in listing.items(call, found[(page - 1) * limit : page * limit])
        ]
        return {"total": len(found), "limit": limit, "page": page, "items": listed}


def _application(call: Call, missing: str) -> Content:
    item = listing.find(
        call, call.text("app", "ZOO_ZNS"), FOLDER, missing, "ZOO_ANA", listing.at_top(call)
    )
    if item.level != 1:
        raise Failure(missing)
    return item.content


def _category(call: Call, app: Content, reference: str) -> Item:
    item = listing.find(call, reference, FOLDER, "ZOO_CNF", "ZOO_ANA", listing.within([app], None))
    if app not in tree.lineage(item.content.__parent__):
        raise Failure("ZOO_CNF")
    return item


def _listed(app: Content, brain: Any) -> Json:
    data = serializers.category(brain)
    return data | {"parent": "0"} if data["parent"] == str(app.docid) else data


def _rank(item: Item) -> str:
    parent = item.content.__parent__
    return str(ordering.rank_of(item.visit, item.content, parent) if parent else 0)


def _metadata(item: Item) -> Json:
    return {
        "metadata_title": item.text("title"),
        "metadata_description": item.text("description"),
        "metadata_keywords": item.keywords,
        "metadata_robots": item.text("robots"),
        "metadata_author": item.author,
    }


def _whole_category(call: Call, app: Content, item: Item) -> Json:
    width, height = item.image_size
    return {
        **_listed(app, call.visit.catalog.brains.brain(item.content.docid)),
        "application_id": str(app.docid),
        "ordering": _rank(item),
        "content_subtitle": item.text("subject"),
        "content_image": item.image(),
        "content_image_width": str(width or ""),
        "content_image_height": str(height or ""),
        **_metadata(item),
    }


def _item(item: Item) -> Json:
    content = item.content
    return {
        "id": item.id,
        "name": item.text("title"),
        "alias": item.alias,
        "created": item.date(content.created),
        "created_by": item.user_id(content.created_by),
        "modified": item.date(content.modified),
        "modified_by": item.user_id(content.modified_by or content.created_by),
        "publish_up": item.date(item.fields.get("effective", content.created)),
        "publish_down": item.date(item.fields.get("expires")),
    }


def _whole_item(call: Call, item: Item) -> Json:
    if call.settings.update_hits:
        item.count_hit()
    is_public = item.content.docid in workflow.public_docs(call.visit)
    return _item(item) | {
        "application_id": str(item.top_folder.docid),
        "type": item.content.type_info.resource,
        "priority": _rank(item),
        "state": bit(is_public),
        "searchable": bit(not item.fields.get("exclude_from_nav")),
        # Joomla's levels Public and Registered.
        "access": "1" if is_public else "2",
        "hits": item.hits,
        **_metadata(item),
        "enable_comments": bit(item.fields.json("allow_discussion")),
        "primary_category": "0" if item.level == 2 else item.parent_id,
        "elements": zoo_elements(call, item),
    }
