"""`@userschema`: the forms for a user's profile and for registering."""

from typing import Any

from objpub.publishing.request import Request
from objpub.routes.restapi.endpoints import endpoint
from objpub.routes.restapi.errors import RestError
from objpub.security.password_policy import MIN_LENGTH

Json = dict[str, Any]


def _field(title: str, description: str, factory: str = "Text line (String)", **more: Any) -> Json:
    return {"title": title, "description": description, "factory": factory, "type": "string"} | more


_PERSON = {
    "fullname": _field("Full Name", "The name that others see."),
    "email": _field("Email", "Links for a new password are sent here.", "Email", widget="email"),
}
_PICTURE = {
    "portrait.contentType": _field("Content Type", "The picture's media type.", default=""),
    "portrait.data": _field("Data", "The picture's bytes.", default=""),
    "portrait.filename": _field("Filename", ""),
}
_PROFILE = _PERSON | {
    "home_page": _field("Home page", "The address of your own site.", "URL", widget="url"),
    "description": _field("Biography", "A few words about yourself.", "Text", widget="textarea"),
    "location": _field("Location", "Your town, or your office."),
    "portrait": _field(
        "Portrait",
        "A picture of yourself, which anyone who knows your user name can see.",
        "Image",
        type="object",
        properties=_PICTURE,
    ),
}
_LOGIN = {"username": _field("User Name", "The name with which you sign in.")}
_PASSWORDS = {
    "password": _field(
        "Password", f"At least {MIN_LENGTH} characters.", "Password", widget="password"
    ),
    "password_ctl": _field(
        "Confirm password", "The same password again.", "Password", widget="password"
    ),
}
_BY_MAIL = {
    "mail_me": _field(
        "Send a confirmation mail with a link to set the password",
        "",
        "Yes/No",
        type="boolean",
        default=False,
    )
}


@endpoint(["/@userschema", "/@userschema/<form>"], needs_view=False)
def get_userschema(context: Any, request: Request, form: str | None = None) -> Json:
    """Fetch the JSON schema of a user's profile, or with `registration` that of a new account."""
    if form is None:
        return _schema(_PROFILE, ["email"])
    if form != "registration":
        raise RestError(400, "Invalid parameters", "The only form is `registration`.", nested=True)
    login = {} if request.visit.preferences["use_email_as_login"] else _LOGIN
    return _schema(_PERSON | login | _PASSWORDS | _BY_MAIL, ["email", *login, *_PASSWORDS])


def _schema(properties: Json, required: list[str]) -> Json:
    fieldset = {"behavior": "plone", "id": "default", "title": "Default", "fields": [*properties]}
    return {
        "type": "object",
        "properties": properties,
        "required": required,
        "fieldsets": [fieldset],
    }
