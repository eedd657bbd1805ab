"""This family's OpenAPI document. Each endpoint describes itself where it is declared."""

from typing import Any

from objpub.publishing.jsonschema import TEXT, nullable, record
from objpub.publishing.openapi import DEFAULT_SECURITY, Describer, Fixed
from objpub.publishing.routing import Route

_PROBLEM = {"type": TEXT, "message": TEXT}
_ERROR = {
    "anyOf": [
        record({**_PROBLEM, "context": nullable(TEXT)}, "type", "message"),
        record({"error": record(_PROBLEM, "message")}, "error"),
    ]
}


class RestapiDescriber(Describer):
    """The builder of this family's OpenAPI document."""

    def document(self) -> dict[str, Any]:
        document = super().document()
        document["info"]["description"] = (
            "The paths are those of the site itself. For another object, put its path before "
            "them, as in /news/today/@workflow."
        )
        return document

    def operation(self, route: Route, method: str, fixed: Fixed) -> dict[str, Any]:
        return {} if route.is_builtin else super().operation(route, method, fixed)

    def security_schemes(self) -> dict[str, Any]:
        return DEFAULT_SECURITY

    def components(self) -> dict[str, Any]:
        return {"schemas": {"Error": _ERROR}}
