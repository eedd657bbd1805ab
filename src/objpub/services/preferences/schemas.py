"""The schemas of the built-in panels. Their fields have the names of Plone's registry."""

import re
from email.errors import HeaderParseError
from email.header import decode_header, make_header
from email.utils import parseaddr
from ipaddress import ip_address
from typing import Any

from zope import schema
from zope.interface import Interface, invariant
from zope.schema.vocabulary import SimpleTerm, SimpleVocabulary

from objpub.content import images
from objpub.content.fields import Email, Refusal
from objpub.errors import Invalid, shown
from objpub.parsing.addresses import ascii_domain
from objpub.runtime.preferences import from_settings
from objpub.services.preferences import fields
from objpub.services.preferences.fields import names, switch
from objpub.settings import Settings

_ROBOTS_TXT = """\
Sitemap: {portal_url}/sitemap-index.xml

User-agent: *
Disallow: /search
Disallow: /login
"""
_HOST_NAME = re.compile(r"[\w-]{1,63}(\.[\w-]{1,63})*\.?", re.ASCII)
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_MOST_SCALES = 30


def _choice(title: str, description: str, choices: dict[str, str]) -> Any:
    """Make a field for one of `choices`, which maps values to titles. The first is the default."""
    vocabulary = SimpleVocabulary([SimpleTerm(key, key, text) for key, text in choices.items()])
    default = next(iter(choices))
    return schema.Choice(
        title=title, description=description, vocabulary=vocabulary, default=default
    )


def _is_host(text: str) -> bool:
    try:
        if text and not _HOST_NAME.fullmatch(ascii_domain(text)):
            ip_address(text)
    except ValueError:
        raise Refusal(f"{shown(text)} is not a host name or an IP address") from None
    return True


def _fits_a_header(text: str) -> bool:
    if _CONTROL.search(text):
        raise Refusal("must be a single line without control characters")
    return True


def _are_scales(lines: tuple[str, ...]) -> bool:
    try:
        images.parsed_scales(lines)
    except ValueError as error:
        raise Refusal(str(error)) from None
    return True


def _sender_name(settings: Settings) -> str:
    name = parseaddr(settings.mail.sender)[0]
    try:
        # The setting may have the name as encoded words.
        return str(make_header(decode_header(name)))
    except (ValueError, LookupError, HeaderParseError):
        return name


class ISitePreferences(Interface):
    site_title = schema.TextLine(
        title="Site title",
        description="It is also the title of the home page, and starts the subject of each mail.",
        max_length=1024,
    )
    site_logo = fields.Picture(
        title="Site Logo", description="A picture of up to 1 MB for the header.", required=False
    )
    enable_sitemap = switch(
        "Expose sitemap.xml",
        "Serve the content server's sitemap, and keep the Sitemap lines in robots.txt.",
        default=True,
    )
    robots_txt = schema.SourceText(
        title="robots.txt",
        description="What search engines are told. {portal_url} stands for the site's URL.",
        required=False,
        default=_ROBOTS_TXT,
        max_length=20_000,
    )


class ILanguagePreferences(Interface):
    default_language = fields.language(
        title="Site language", description="The language of new content.", default="en"
    )
    available_languages = names(
        fields.language(),
        "Available languages",
        "With more than one, each gets a root folder, and content can be translated.",
        required=True,
        default=("en",),
    )

    @invariant
    def default_is_available(values: Any) -> None:
        if values.default_language not in values.available_languages:
            raise Invalid("must be one of the available languages", "default_language")


class INavigationPreferences(Interface):
    generate_tabs = switch(
        "Automatically generate tabs", "Show the items at the top of the site.", default=True
    )
    nonfolderish_tabs = switch(
        "Generate tabs for items other than folders",
        "Also show items that cannot hold others.",
        default=True,
    )
    sort_tabs_on = _choice(
        "Sort tabs on",
        "The order of the items in the navigation.",
        {
            "getObjPositionInParent": "Position in Parent",
            "sortable_title": "Title",
            "getId": "Short Name (ID)",
        },
    )
    sort_tabs_reversed = switch("Reversed sort order for tabs", "Show the last item first.")
    displayed_types = names(
        fields.type_name("ReallyUserFriendlyTypes"),
        "Displayed content types",
        "The types that the navigation shows.",
        default=("Link", "News Item", "Folder", "Document", "Event", "Collection"),
    )
    filter_on_workflow = switch(
        "Filter on workflow state", "Show only the items in the states that are chosen below."
    )
    workflow_states_to_show = names(
        fields.state_name(), "Workflow states to show", "The states that the filter lets through."
    )
    show_excluded_items = switch(
        "Show items normally excluded from navigation if viewing their children",
        "An excluded item then appears while the reader is on it or inside it.",
    )


class ISearchPreferences(Interface):
    types_not_searched = names(
        fields.type_name("PortalTypes"),
        "Types that are not searched",
        "The site's search page leaves these out.",
    )
    sort_on = _choice(
        "Sort on",
        "The order of the results, unless the reader chooses another.",
        {
            "relevance": "relevance",
            "Date": "date (newest first)",
            "sortable_title": "alphabetically",
        },
    )


class ISecurityPreferences(Interface):
    enable_self_reg = from_settings(
        lambda settings: settings.accounts.registration,
        switch("Enable self-registration", "Let visitors make their own accounts."),
    )
    enable_user_pwd_choice = switch(
        "Let users select their own passwords",
        "Otherwise, people who register get a mail with which they set their password.",
        default=True,
    )
    use_email_as_login = switch(
        "Use email address as login name",
        "A new account then needs an email address, and no user name. People can sign in with "
        "either in any case.",
    )


class IMailPreferences(Interface):
    smtp_host = from_settings(
        lambda settings: settings.mail.host,
        schema.TextLine(
            title="SMTP server",
            description="Without one, mail is written to files in the data folder.",
            required=False,
            max_length=255,
            constraint=_is_host,
        ),
    )
    smtp_port = from_settings(
        lambda settings: settings.mail.port, schema.Int(title="SMTP port", min=1, max=65535)
    )
    smtp_security = from_settings(
        lambda settings: settings.mail.security,
        _choice(
            "Encryption",
            "How the connection to the server is protected.",
            {"none": "None", "starttls": "STARTTLS", "tls": "TLS"},
        ),
    )
    smtp_userid = from_settings(
        lambda settings: settings.mail.username,
        schema.TextLine(
            title="ESMTP username",
            description="Leave it empty if the server needs no login.",
            required=False,
            max_length=1024,
        ),
    )
    smtp_pass = from_settings(
        lambda settings: settings.mail.password,
        fields.BoundPassword(
            ("smtp_host", "smtp_port", "smtp_security"),
            title="ESMTP password",
            description="It is never shown. Enter it again whenever you change the server, the "
            "port or the encryption.",
        ),
    )
    email_from_name = from_settings(
        _sender_name,
        schema.TextLine(
            title="Site 'From' name",
            description="The name of the sender of the site's mail.",
            required=False,
            max_length=255,
            constraint=_fits_a_header,
        ),
    )
    email_from_address = from_settings(
        lambda settings: parseaddr(settings.mail.sender)[1],
        Email(
            title="Site 'From' address",
            description="The sender of the site's mail, and the recipient of its contact form.",
        ),
    )


class IImagingPreferences(Interface):
    allowed_sizes = schema.Tuple(
        title="Allowed image sizes",
        description="Each has a name and the box that it must fit in, such as: thumb 128:128",
        value_type=schema.TextLine(),
        default=tuple(f"{name} {box[0]}:{box[1]}" for name, box in images.VOLTO_SCALES.items()),
        max_length=_MOST_SCALES,
        constraint=_are_scales,
    )
    quality = schema.Int(
        title="Scaled image quality",
        description="The quality of scaled JPEG pictures, from 1 (lowest) to 95 (highest).",
        min=1,
        max=95,
        default=images.JPEG_QUALITY,
    )


class IUserGroupPreferences(Interface):
    many_groups = switch("Many groups?", "Site Setup then searches for groups, and lists none.")
    many_users = switch("Many users?", "Site Setup then searches for users, and lists none.")
