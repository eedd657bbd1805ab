"""Fields that every type has and few objects use. Answers of the Plone family omit unset ones."""

from typing import Any

from zope import schema
from zope.interface import Interface

from objpub.content import fields
from objpub.content.fields import Record, Refusal, line

# The field, and the relation, that names the picture which stands for an object in listings.
PREVIEW_LINK = "preview_image_link"
_MOST_ITEMS = 1000


def _degrees(title: str, limit: float) -> Any:
    return schema.Float(title=title, required=False, min=-limit, max=limit)


def _ends_after_its_start(item: dict[str, Any]) -> bool:
    if item.get("end_date", item["start_date"]) < item["start_date"]:
        raise Refusal("has an end_date before its start_date")
    return True


def _list_of(title: str, value_type: Any) -> Any:
    return schema.List(title=title, required=False, value_type=value_type, max_length=_MOST_ITEMS)


_PLACE = Record(
    {
        "title": line("Title"),
        "address": line("Address"),
        "latitude": _degrees("Latitude", 90.0),
        "longitude": _degrees("Longitude", 180.0),
        "gmaps_lookats": schema.Dict(title="Map view", required=False),
    }
)
_PERIOD = Record(
    {
        "start_date": schema.Datetime(title="Start"),
        "end_date": schema.Datetime(title="End", required=False),
        "days": _list_of("Days of the week", schema.Int(min=0, max=7)),
    },
    constraint=_ends_after_its_start,
)
_TRANSLATION = Record(
    {
        "title": line("Title"),
        "description": schema.Text(title="Summary", required=False),
        "subject": line("Subject"),
        "abstract": fields.RichText(title="Abstract", required=False),
        "body": fields.RichText(title="Text", required=False),
    }
)


class IExtras(Interface):
    subject = line("Subject")
    abstract = fields.RichText(title="Abstract", required=False)
    license = line("License")
    publisher = line("Publisher")
    note = schema.Text(title="Note", required=False)
    categories = _list_of("Categories", line("Category"))
    geo_tags = _list_of("Places", _PLACE)
    date_items = _list_of("Dates", _PERIOD)
    languages = fields.Translations(
        title="Translations", required=False, key_type=line("Language"), value_type=_TRANSLATION
    )
    featured = fields.flag("Featured")
    robots = line("Robots")
    xreference = line("External reference")
    image_credits = line("Image credits")
    video_url = fields.Address(title="Video", required=False)
    video_caption = line("Video caption")
    video_credits = line("Video credits")
    default_page = fields.DefaultPage(title="Default page", required=False, max_length=255)
    layout = line("Layout")
    nav_title = line("Navigation title")
    head_title = line("Kicker")
    preview_image_link = fields.Relation(title="Preview image", required=False)
    preview_caption_link = line("Preview image caption")
    custom_properties = fields.CustomProperties(title="Custom properties", required=False)
