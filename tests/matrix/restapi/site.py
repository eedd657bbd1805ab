"""The cases of the site's settings, actions and system information."""

from matrix.rules import ANYONE, MANAGER, VIEW, Case

_RULES = "/@controlpanels/content-rules"


def prepare(site, world):
    """These cases need only the object under test."""


CASES = [
    Case("GET /@site", ANYONE),
    Case("GET {target}/@actions", VIEW),
    *(
        Case(f"GET {path}", MANAGER)
        for path in (
            "/@system", "/@database", "/@upgrade", "/@addons", "/@controlpanels",
            "/@controlpanels/mail", "/@registry", "/@registry/plone.site_title",
            "{target}/@content-rules", "{target}/@rules", _RULES,
        )
    ),
    Case("GET /@transactions", MANAGER, MANAGER),
    Case("PATCH /@controlpanels/site", MANAGER, body={"site_title": "Another"}),
    Case("PATCH /@registry", MANAGER, body={"plone.quality": 50}),
    Case("GET /@addons/none", MANAGER, status=404),
    Case(f"GET {_RULES}/rule-1", MANAGER, status=404),
    *(
        Case(request, MANAGER, status=501)
        for request in (
            "POST /@upgrade", "POST /@addons/none/install", "PATCH /@transactions",
            "POST /@content-rules/rule-1", "PATCH /@content-rules", "DELETE /@content-rules",
            "POST /@content-rules", "POST /@rules", "POST /@rules/rule-1", "PATCH /@rules",
            "DELETE /@rules",
            f"POST {_RULES}", f"POST {_RULES}/rule-1/action", f"PATCH {_RULES}/rule-1",
            f"DELETE {_RULES}/rule-1",
        )
    ),
]  # fmt: skip
