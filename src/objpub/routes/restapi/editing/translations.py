"""@translations and @translation-locator, and creating an object as a translation."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from objpub.catalog.brains import Brain
from objpub.content.objects import Content
from objpub.content.types import ContentType
from objpub.errors import Conflict, Forbidden, Invalid, NotFound
from objpub.features.translations import linking, roots, shared_fields
from objpub.parsing.scalars import named
from objpub.publishing.jsonschema import TEXT, URL, list_of, record
from objpub.publishing.request import Request
from objpub.routes.restapi.deserializers import create_from
from objpub.routes.restapi.endpoints import created, endpoint, json_body
from objpub.routes.restapi.errors import RestError
from objpub.routes.restapi.places import context_brain
from objpub.routes.restapi.type_profiles import profile_of
from objpub.routes.restapi.urls import endpoint_url, find, url_of
from objpub.runtime import lookup

_TRANSLATION = record({"@id": URL, "language": TEXT}, "@id", "language")
_ROOTS = {"type": "object", "additionalProperties": URL}
_TRANSLATIONS = record({"@id": URL, "items": list_of(_TRANSLATION), "root": _ROOTS}, "@id")


@endpoint("/@translations", answers={200: _TRANSLATIONS})
def get_translations(context: Content, request: Request) -> dict[str, Any]:
    """List the object's translations, and the language roots."""
    return _translations(request, context_brain(request))


@endpoint("/@translations", "POST", body=record({"id": TEXT}, "id"), answers={201: record({})})
def link_translation(context: Content, request: Request) -> Any:
    """Link the object at a URL or a path, or with a uid, to this one as its translation."""
    with _nested_errors():
        if (reference := json_body(request).get("id")) is None:
            raise Invalid("Missing content id to link to")
        linking.link(request.visit, context, _found(request, "id", reference))
    return created(request, {}, url_of(request, context))


@endpoint(
    "/@translations", "DELETE", body=record({"language": TEXT}, "language"), answers={204: None}
)
def unlink_translation(context: Content, request: Request) -> None:
    """Unlink the translation into a language. The object stays."""
    with _nested_errors():
        if not (language := lookup.text_of(json_body(request), "language")):
            raise Invalid("You need to provide the language to unlink")
        linking.unlink(request.visit, context, language)


@endpoint(
    "/@translation-locator",
    parameters={"target_language": TEXT},
    answers={200: record({"@id": URL}, "@id")},
)
def locate_translation(context: Content, request: Request) -> dict[str, Any]:
    """Find the folder in which the object's translation into a language belongs."""
    if (language := request.query.get("target_language")) is None:
        raise Invalid("is required", "target_language")
    folder = linking.folder_for_translation(request.visit, context_brain(request), language)
    return {"@id": url_of(request, folder)}


class TranslationsExpansion:
    """The `translations` of `@components`, which files have only on a multilingual site."""

    def applies(self, content: Content, request: Request) -> bool:
        if content is request.visit.site:
            return False
        is_file = profile_of(content.type_info).primary_file is not None
        return not is_file or roots.is_multilingual(request.visit)

    def __call__(self, content: Content, request: Request) -> dict[str, Any]:
        return _translations(request, request.visit.catalog.brains.brain(content.docid))


def create_translation(
    request: Request, parent: Content, content_type: ContentType, body: Mapping[str, Any]
) -> Content:
    """Create an object, and link it to the one that the body names in `translation_of`."""
    visit = request.visit
    values = dict(body)
    source = _found(request, "translation_of", values.pop("translation_of"))
    if source.portal_type == content_type.name:
        # Volto sends shared files as they were served, without their data.
        values |= shared_fields.shared_files(visit, source)
    content = create_from(request, parent, content_type, values)
    linking.link_new(visit, source, content)
    return content


def _translations(request: Request, brain: Brain) -> dict[str, Any]:
    answer: dict[str, Any] = {"@id": endpoint_url(request, brain, "@translations")}
    found = linking.translations_of(request.visit, brain.docid)
    language_roots = linking.root_translations(request.visit, brain)
    if found or language_roots:
        answer["items"] = [
            {"@id": url_of(request, each), "language": language} for language, each in found.items()
        ]
        answer["root"] = {key: url_of(request, each) for key, each in language_roots.items()}
    return answer


def _found(request: Request, name: str, reference: Any) -> Content:
    try:
        return named(name, find, request, reference)
    except NotFound:
        raise Invalid("Content does not exist", None if name == "id" else name) from None


@contextmanager
def _nested_errors() -> Iterator[None]:
    """Give a refusal the shape in which Volto's form for linking reads the message."""
    try:
        yield
    except Invalid as error:
        raise RestError(400, "BadRequest", error.message, nested=True) from None
    except Forbidden as error:
        raise RestError(401, "Unauthorized", error.message, nested=True) from None
    except Conflict as error:
        raise RestError(409, "Conflict", error.message, nested=True) from None
