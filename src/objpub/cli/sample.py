"""The sample site: an imaginary community garden."""

import io
from datetime import timedelta
from typing import Any

from objpub import api
from objpub.content.objects import SITE_DOCID
from objpub.parsing.dates import midnight
from objpub.runtime.application import Application
from objpub.runtime.visit import Visit, system_visit

_OPERATION = "plone.app.querystring.operation"


def add_sample(app: Application) -> None:
    """Add the sample content, but only to a site that has never had content."""
    with system_visit(app) as visit:
        users = visit.repository.accounts.users()
        if visit.repository.counters.last_docid == SITE_DOCID + len(users):
            visit.transaction.commit(lambda: _fill(visit))


def _publish(folder: Any, portal_type: str, title: str, description: str, **values: Any) -> Any:
    values |= {"title": title, "description": description, "language": "en"}
    return api.create_object(folder, portal_type, transition="publish", **values)


def _fill(visit: Visit) -> None:
    site = visit.site
    api.update_object(site, title="Millpond Garden", description="A community garden by the water.")
    welcome = _publish(site, "Document", "Welcome", "What the garden is, and how to join in.")
    compost = _add_guides(_publish(site, "Folder", "Guides", "How we grow things here."))
    _add_news(_publish(site, "Folder", "News", "What is happening in the garden."))
    start = midnight(visit.app.settings.timezone, 21) + timedelta(hours=10)
    swap = _publish(
        _publish(site, "Folder", "Events", "Work days and gatherings."),
        "Event",
        "Seed swap",
        "Bring what you saved, and take home something new.",
        start=start,
        end=start + timedelta(hours=3),
        location="The tool shed",
        subjects=["seeds"],
        text="<p>Label each packet with the variety and the year. We supply envelopes and tea.</p>",
    )
    api.create_object(
        _publish(site, "Folder", "Photos", "The garden in pictures."),
        "Image",
        title="Sunrise over the beds",
        image={"data": _picture(), "filename": "sunrise.png"},
    )
    api.update_object(
        welcome,
        relatedItems=[compost, swap],
        text="<p>Forty raised beds, a pond and an orchard, looked after by whoever turns up.</p>"
        f'<p>New here? Start with <a href="resolveuid/{compost.uid}">making compost</a>.</p>',
    )
    _publish(
        site,
        "Collection",
        "Latest",
        "News and events, the newest first.",
        query=[
            {"i": "portal_type", "o": f"{_OPERATION}.selection.any", "v": ["News Item", "Event"]}
        ],
        sort_on="created",
        sort_reversed=True,
    )


def _add_guides(guides: Any) -> Any:
    _publish(
        guides,
        "Document",
        "Watering in summer",
        "Less often, and more deeply.",
        subjects=["water", "summer"],
        text="<p>Soak the soil twice a week, early in the day. Mulch keeps it from drying out.</p>",
    )
    api.create_object(
        guides,
        "Document",
        title="Pruning the apple trees",
        description="A private draft: sign in to see it.",
        text="<p>Cut in late winter, and begin with dead or crossing branches.</p>",
    )
    _publish(
        guides,
        "Link",
        "More about compost",
        "The science behind the heap.",
        remoteUrl="https://en.wikipedia.org/wiki/Compost",
    )
    return _publish(
        guides,
        "Document",
        "Making compost",
        "From peelings to soil in six months.",
        subjects=["soil"],
        text="<p>Alternate two kinds of layer, and turn the heap every month.</p>"
        "<ul><li><b>Green:</b> peelings, clippings, coffee grounds</li>"
        "<li><b>Brown:</b> leaves, straw, cardboard</li></ul>",
    )


def _add_news(news: Any) -> None:
    _publish(
        news,
        "News Item",
        "The frogs are back",
        "Spawn has been seen at the shallow end of the pond.",
        subjects=["pond", "wildlife"],
        text="<p>Please fill watering cans from the tank until the tadpoles have left.</p>",
    )
    _publish(
        news,
        "News Item",
        "A new rainwater tank",
        "The shed roof now collects two thousand litres.",
        subjects=["water"],
        text="<p>The tap is on the north side. Close it firmly, as it likes to drip.</p>",
    )


def _picture() -> bytes:
    from PIL import Image, ImageDraw

    picture = Image.new("RGB", (1200, 800), "#fde3b4")
    draw = ImageDraw.Draw(picture)
    draw.ellipse((740, 220, 1000, 480), "#f6a03c")
    draw.ellipse((-400, 380, 800, 1100), "#8dbb61")
    draw.ellipse((400, 420, 1700, 1200), "#5f9e4e")
    for top in (600, 700):
        draw.rounded_rectangle((150, top, 1050, top + 55), 14, "#6b4a32")
        for left in range(190, 1000, 80):
            draw.ellipse((left, top - 24, left + 44, top + 20), "#2f6b35")
    data = io.BytesIO()
    picture.save(data, "PNG")
    return data.getvalue()
