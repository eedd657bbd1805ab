"""The differences from Plone that are meant, each with its reason.

A scope's request is matched against text such as `editor PATCH /page {"title": "New"} (hosted)`.
"""

from benchmarks.differences.comparing import ABSENT, Known, Scope

_TEXT = '"*"'
_OTHER_TYPES = ("Card", "Forum", "Gallery", "Message", "Package", "Package Group", "Topic")
_OTHER_STATES = ("external", "internal", "internally_published", "visible", "restricted")
_CRITERIA = "* GET /@querystring|* GET /@querystring (hosted)"
_PANELS = "admin GET /@controlpanels/*|admin POST /@controlpanels/dexterity-types *"
_TYPES_PANEL = "admin * /@controlpanels/dexterity-types*"
_TYPE_LIST = "admin GET /@controlpanels/dexterity-types|*/dexterity-types (hosted)"
_FORMS = "* /@types/*"
_ACTIONS = "*/@actions*|*expand=*actions*"
_ADDABLE = "*/@types|*/@types (hosted)|*expand=*types*"
_SITE = "* GET /|* GET / (hosted)"
_NAVROOT = "*navroot*"
_TUS = "*/@tus-*"
_VOCABULARY = "* GET /@vocabularies/plone.app.vocabularies."


def _each(pattern: str, *names: str) -> str:
    return "|".join(pattern.format(name) for name in names)


def _status(request: str, plone: int, objpub: int) -> Scope:
    return Scope(request, "status", str(plone), str(objpub))


def _only_plone(request: str, place: str) -> Scope:
    return Scope(request, place, objpub=ABSENT)


def _only_objpub(request: str, place: str) -> Scope:
    return Scope(request, place, plone=ABSENT)


def _worded(request: str, place: str) -> Scope:
    return Scope(request, place, _TEXT, _TEXT)


_EMPTY_ERRORS = _each(
    "* {}*",
    "/@relations?source=/nowhere",
    "/garden/@copy",
    "/garden/@move",
    "/@portrait/member",
    "DELETE /@users/gardener",
    "/@groups/nobody",
    "/@controlpanels/nonesuch",
)

ERRORS = [
    Known(
        "An error's message has other words. A list of bad values is JSON, and not Python.",
        "The message names the cause and the field.",
        Scope("*", "error.message|error.error.message|error.error.errors(*).message", _TEXT, _TEXT),
    ),
    Known(
        "An error has no `traceback`.",
        "Plone shows Managers the server's code and paths.",
        _only_plone("admin *", "error.traceback"),
    ),
    Known(
        "Every error has a body, whose `context` is the nearest object that the user may view.",
        "Plone leaves some errors empty, and often names the site or nothing.",
        Scope(_EMPTY_ERRORS, "error", "null"),
        _only_objpub(_EMPTY_ERRORS, "headers.Content-Type"),
        _worded("admin GET /shed/spade*|member GET /office/desk*", "error.context"),
        _only_objpub("admin GET /@types/Nonesuch|admin GET /@types/recipe", "error.context"),
    ),
    Known(
        "The 404 for an unknown scale has no `context`.",
        "Pictures are served by one view for all families.",
        Scope("*/@@images/image/nonesuch*", "error.context", _TEXT, "null"),
    ),
    Known(
        "Bad input gets 400 or 404, where Plone answers 500 or 503.",
        "The server has not failed.",
        _status("admin POST /garden b'{not json'*", 500, 400),
        _status("admin GET /@search?b_start=first", 500, 400),
        _status("admin PATCH /shed *subset_ids*", 500, 400),
        _status("admin PATCH /@registry *nonesuch*", 500, 400),
        _status("admin DELETE /rules/@workingcopy", 500, 400),
        _status("admin GET /diary/@history/9", 500, 404),
        _status("admin GET /garden/@sources/title*", 500, 404),
        _status("admin PATCH /@users/nobody *", 500, 404),
        _status("admin GET /@registry/plone.nonesuch*", 503, 404),
    ),
    Known(
        "An unknown `sort_on`, or a source of `@copy` or `@move` that does not exist, gets 400.",
        "Plone skips them in silence.",
        _status("admin GET /@search?sort_on=nonesuch", 200, 400),
        _status('admin POST /barn/@* {"source": "/nowhere"}', 200, 400),
    ),
    Known(
        "A POST to an object that takes no children gets 403, and not 404.",
        "The object exists.",
        _status("admin POST /garden/notes *", 404, 403),
    ),
    Known(
        "A refused link between translations has its message under `error`.",
        "Volto's form reads it there.",
        _only_objpub("member POST */@translations *", "error.error"),
        _only_plone("member POST */@translations *", "error.context|error.message|error.type"),
    ),
    Known(
        "A refused new user always gets a `WrongParameterError` that lists the first bad field.",
        "A client needs to read only one form. Plone has two.",
        _worded("admin POST /@users *", "error.error.type"),
        _only_objpub("admin POST /@users *", "error.error.errors"),
        _only_plone('*/@users {"username": "bare"}', "error.error.errors(sendPasswordReset)"),
    ),
]

CONTENT = [
    Known(
        "The site's `UID` is `0`, and it has no creator.",
        "The other families know the site by that uid. It is made before any user.",
        Scope(_SITE, "body.UID", '"<uid>"', '"0"'),
        Scope(_NAVROOT, "body.*navroot.UID", '"<uid>"', '"0"'),
        _only_plone(_SITE, "body.creators(admin)"),
        _only_plone(_NAVROOT, "body.*navroot.creators(admin)"),
    ),
    Known(
        "A new site is called Plone, and its home page has a title and a listing.",
        "Volto would show a blank page.",
        Scope("visitor GET /", "body.title", '"Plone site"', '"Plone"'),
        _only_objpub("visitor GET /", "body.blocks.*|body.blocks_layout.items(*)"),
    ),
    Known(
        "A page without a body has a title block and an empty text block.",
        "Volto would show a blank page, and lose what is typed into it.",
        Scope(
            "*", "*.blocks.*", ABSENT, _each('{{"@type": "{}"}}', "title", "description", "slate")
        ),
        _only_objpub("*", "*.blocks_layout.items(*)"),
    ),
    Known(
        "`metadata_fields` also applies to a `parent` that is the site.",
        "It applies to every other parent.",
        _only_objpub("* /garden?metadata_fields=*", "body.parent.UID|body.parent.Subject"),
    ),
    Known(
        "Files, images, links and new types have a `lock`.",
        "Every type can be locked.",
        _only_objpub(
            _each(
                "*{}*", '"Image"', '"File"', "Link", "/photo", "/notes", "/elsewhere", ".bin", "jam"
            ),
            "body*.lock.locked|body*.lock.stealable",
        ),
    ),
    Known(
        "A new type, and a language root, have a few more fields and behaviours.",
        "Every type can be related, locked, translated and left out of the navigation.",
        _only_objpub(
            '*"id": "jam"*',
            _each("body.{}", "exclude_from_nav", "relatedItems", "@components.translations"),
        ),
        _only_objpub("* /de/baeume/@navroot*", "body.navroot.relatedItems"),
        _only_objpub("* /de/baeume/@navroot*", "body.navroot.nextPreviousEnabled"),
        Scope(
            _TYPES_PANEL, "body.data.plone.locking|body.data.plone.translatable", "false", "true"
        ),
    ),
    Known(
        "A language root without a body has a listing block.",
        "Its visitors would otherwise find only a title.",
        Scope("* /de/baeume/@navroot*", "body.navroot.blocks.*", ABSENT, '{"@type": "listing"}'),
    ),
    Known(
        "A language root has an `effective` date.",
        "It is published as any other object is.",
        Scope(
            "* /en *|* /de *|* /fr *|* /de/baeume*",
            "body.parent.effective|body.navroot.effective",
            'null|"1969-*',
            '"NNNN-*',
        ),
    ),
    Known(
        "The titles of types and states are English.",
        "objpub has no message catalogues.",
        _worded("* /de *|* /fr *|* /de/baeume*", "body.*type_title"),
        Scope("admin POST /de/baeume/@workflow/publish", "body.title", objpub='"Published"'),
    ),
    Known(
        "Under virtual hosting, the redirect from an old address keeps `++api++`.",
        "Without it, a client that follows the redirect gets Volto's HTML.",
        Scope("* GET * (hosted)", "headers.Location", '"http://localhost:3000/*', "*/++api++/*"),
    ),
    Known(
        "An ASCII filename is sent in the plain form, and a picture is always `inline`.",
        "Files are served by one view for all families.",
        Scope(
            "*/@@download/file*", "headers.Content-Disposition", '"attachment;*', '"attachment;*'
        ),
        Scope(
            "*/photo/@@*|*/@portrait/*",
            "headers.Content-Disposition",
            f'{ABSENT}|"attachment;*',
            '"inline;*',
        ),
    ),
    Known(
        "Answers have more of the headers of TUS and of `Prefer`. An upload can be terminated.",
        "TUS 1.0.0 and RFC 7240 describe them.",
        _only_objpub(
            _TUS,
            _each("headers.{}", "Tus-Resumable", "Tus-Version", "Upload-Offset", "Upload-Expires"),
        ),
        Scope(_TUS, "headers.Tus-Extension", objpub='"creation,expiration,termination"'),
        _only_objpub("* with Prefer", "headers.Preference-Applied"),
    ),
    Known(
        "The `Location` of an upload or an edited comment has no `++api++`.",
        "An endpoint answers on the plain URL too.",
        Scope("admin POST */@tus-*", "headers.Location", "*/++api++/*", "*/@tus-upload/*"),
        Scope("admin PATCH */@comments/*", "headers.Location", "*/++api++/*", "*/@comments/*"),
    ),
    Known(
        "`@upload` and `@rules` are further names of `@tus-upload` and `@content-rules`.",
        "Clients may know these endpoints by their shorter names.",
        _status("admin POST /shed/@upload *", 404, 201),
        _status("admin GET /@rules", 404, 200),
    ),
]

FINDING = [
    Known(
        "In a summary, `cmf_uid` is null, `sync_uid` is null unless it was set, and a file's "
        "`exclude_from_nav` is false.",
        "History and calendars need no second id, and a file can be left out of the navigation.",
        Scope("*_all", "body.items(*).cmf_uid|body.items(*).sync_uid", objpub="null"),
        Scope("*Image&metadata_fields=_all", "body.items(*).exclude_from_nav", "null", "false"),
    ),
    Known(
        "In `@querystring`, `operation` is the operation's short name.",
        "Plone names a function of its own code.",
        Scope(_CRITERIA, "body.*.operation", '"plone.app.querystring.queryparser._*', _TEXT),
    ),
    Known(
        "`@querystring` lacks `isDefaultPage`, has `show_inactive` switched off, and offers no "
        "search by position or within `sortable_title`.",
        "Volto has no default pages, permissions decide what is listed, and those two indexes are "
        "for sorting.",
        _only_plone(_CRITERIA, "body.indexes.isDefaultPage"),
        Scope(
            _CRITERIA, _each("body.indexes.show_inactive.{}", "enabled", "vocabulary", "values.*")
        ),
        _only_plone(_CRITERIA, "body.*.getObjPositionInParent.operat*.int.*"),
        _only_plone(_CRITERIA, "body.*.sortable_title.operat*.string.contains*"),
    ),
    Known(
        "An editor cannot list users, and finds them only by whole words.",
        "Only those who manage accounts see them all.",
        _only_plone(_CRITERIA, "body.*.Creator.values.*"),
        _only_plone("editor GET *.Users?title=edi*", "body.items(editor)"),
        Scope("editor GET *.Users?title=edi*", "body.items_total", "1", "0"),
    ),
    Known(
        "A visitor gets the tags of what they may list in `@querystring`.",
        "Volto's search block makes its facets from them.",
        _only_objpub("visitor GET /@querystring*", "body.indexes.Subject.values.*"),
    ),
    Known(
        "The relations of the whole site need a login, and its transactions a Manager.",
        "The first reads the whole site. The second names private objects.",
        _status("visitor GET /@relations (hosted)", 200, 401),
        _status("member GET /@transactions (hosted)", 200, 401),
    ),
    Known(
        "A refused alias is named as it was sent, and the CSV of aliases has ISO dates.",
        "Plone shows the physical path under virtual hosting, and a date in Zope's own format.",
        Scope("admin POST /harvest/@aliases *", "body.failed(/Plone/garden)|body.failed(/garden)"),
        Scope("admin GET /@aliases with Accept", "body", "* UTC,True*", "*+00:00,True*"),
    ),
]

_VOCABULARY_LIST = "* GET /@vocabularies|* GET /@vocabularies (hosted)"
_MISSING_VOCABULARIES = (
    ".Actions", ".Allow*ContentTypes", ".AvailableEditors", ".CaptchaVocabulary", "/Interfaces",
    ".PortalActionCategories", ".Skins", ".SynchronizationStrategies", ".Syndicat*",
    ".TextTransformVocabulary", ".ValidAddableTypes", ".VocabulariesVocabulary",
    ".changed_base_classes", ".cmfcontentsearch", ".user_registration_fields",
)  # fmt: skip

FORMS = [
    Known(
        "Help texts, and a few labels, have other words or are left out.",
        "They describe objpub, and are not copied from Plone.",
        Scope(_CRITERIA, "body.*.description", _TEXT, f"{_TEXT}|null"),
        _worded(
            f"{_FORMS}|{_PANELS}|*/@userschema*|*/@registry?*",
            "body.*properties.*description",
        ),
        _worded("* /@types/Link/remoteUrl*|" + _TYPE_LIST, "body.*description"),
        _worded(_PANELS, "body.schema.properties.*.title"),
        _worded("* /@types/File|* /@types/Image", "body.properties.description.title"),
        Scope("* /@types/recipe*", "body.description|body.fieldsets(*).description", "null", '""'),
        Scope(_TYPES_PANEL, "body.schema.properties.filter_content_types.*(*)"),
    ),
    Known(
        "There are more types, and Folder and Collection can be added.",
        "The other families use them.",
        Scope(_ADDABLE, "*(Folder).*addable|*(Collection).*addable", "false", "true"),
        _only_objpub(_CRITERIA, _each("body.indexes.portal_type.values.{}", *_OTHER_TYPES)),
        _only_objpub(f"{_VOCABULARY}Really*", _each("body.items({})", *_OTHER_TYPES)),
        Scope(f"{_VOCABULARY}Really*", "body.items_total", "8", "15"),
        _only_objpub(_TYPE_LIST, _each("body.items({})", *_OTHER_TYPES, "LRF", "LIF")),
        Scope(_TYPE_LIST, "body.items order"),
    ),
    Known(
        "The states are those of objpub's workflows.",
        "Plone also lists the states of workflows that a new site does not use.",
        Scope(_CRITERIA, _each("body.*.review_state.values.{}", *_OTHER_STATES)),
        Scope(f"{_VOCABULARY}WorkflowStates", _each("body.items({})", *_OTHER_STATES)),
        Scope(f"{_VOCABULARY}WorkflowStates", "body.items_total", "7", "4"),
    ),
    Known(
        "A form is served as `application/json`.",
        "`application/json+schema` is no registered media type.",
        Scope(_FORMS, "headers.Content-Type", '"application/json+schema"', '"application/json"'),
    ),
    Known(
        "The `behavior` of a type's own field has another name, and the options of classic widgets "
        "are left out.",
        "Plone names a class that it has generated. Volto reads none of those options.",
        Scope(_FORMS, "body.*behavior", '"plone.dexterity.schema.generated.*', _TEXT),
        _only_plone("* /@types/Event", "body.properties.*.widgetOptions.*"),
    ),
    Known(
        "Vocabularies of things that objpub lacks, such as skins, are not listed.",
        "They would be empty.",
        _only_plone(_VOCABULARY_LIST, _each("body(*{})", *_MISSING_VOCABULARIES)),
        Scope(_VOCABULARY_LIST, "body order"),
    ),
    Known(
        "A tag's token is the tag itself, and not its Base64.",
        "The token can then be used in a search.",
        _only_plone(f"{_VOCABULARY}Keywords*", "body.items(YXV0dW1u)|body.items(ZnJ1aXQ=)"),
        _only_objpub(f"{_VOCABULARY}Keywords*", "body.items(autumn)|body.items(fruit)"),
        Scope(f"{_VOCABULARY}Keywords?token*", "body.items_total", "0"),
    ),
    Known(
        "`@sources` lists a choice field's values, and gives 404 for `language`. Plone has 400.",
        "A form links to that URL. `language` takes any language code, so it has no source.",
        _status("admin GET /shed/jam/@sources/course*", 400, 200),
        _status("admin GET /garden/@sources/language*", 400, 404),
        Scope("admin POST /@types/recipe *", "body.vocabulary.@id", "*/dexterity-types/*"),
    ),
]

_LOCK_DETAILS = _each("body.{}", "created", "creator*", "name", "time", "timeout", "token")

EDITING = [
    Known(
        "`@actions` has no `dashboard` or `ical_import_enable`, and no `copy` for visitors. "
        "`iterate_checkout` needs no add-on.",
        "It lists what the user can do here.",
        _only_plone(_ACTIONS, "*.user(dashboard)|*.object_buttons(ical_import_enable)"),
        _only_plone("visitor *actions*", "*.object_buttons(copy)"),
        _only_objpub(_ACTIONS, "*.object_buttons(iterate_checkout)"),
    ),
    Known(
        "An action's `url` is that of the endpoint which does its job, except in the footer.",
        "Plone names views of its classic pages, which objpub lacks. Volto goes by the ids.",
        _worded(_ACTIONS, "*.object(*).url|*.object_buttons(*).url|*.user(*).url"),
    ),
    Known(
        "URLs are valid: a space in an `@id` is `%20`.",
        "Clients follow them.",
        Scope("admin GET /@roles*|admin GET /@groups*", "body(Site Admin*).@id", "* *", "*%20*"),
    ),
    Known(
        "Who may not edit an object learns only that it is locked.",
        "Plone shows anyone the holder's name and the token.",
        _only_plone("member GET /diary/@lock*|visitor GET /diary/@lock*", _LOCK_DETAILS),
        Scope(
            "member GET /diary/@lock*|visitor GET /diary/@lock*", "body.stealable", "true", "false"
        ),
    ),
    Known(
        "A Manager can force open a lock that is not stealable.",
        "Otherwise only its holder could.",
        Scope('admin DELETE /diary/@lock {"force": true}', "body.locked", "true", "false"),
        _only_plone('admin DELETE /diary/@lock {"force": true}', _LOCK_DETAILS),
    ),
    Known(
        "Authors can edit their comments, and cannot delete one that someone else has answered.",
        "`is_editable` and `is_deletable` then say what the server allows.",
        _status("member PATCH /harvest/@comments/<comment> *", 401, 204),
        Scope("member GET /harvest/@comments*", "body*.is_deletable", "true", "false"),
    ),
    Known(
        "`admin` is among the site's users.",
        "Plone's is a user of Zope, outside the site.",
        _only_objpub("admin GET /@users|admin GET /@users (hosted)", "body.items(admin)"),
        Scope("admin GET /@users|admin GET /@users (hosted)", "body.items_total", "2", "3"),
    ),
    Known(
        "A password reset for an unknown user gets 200, and not 404.",
        "Nobody can then find out which names exist.",
        _status("visitor POST /@users/nobody/reset-password", 404, 200),
    ),
    Known(
        "A token stops working at `@logout`.",
        "Plone revokes none by default.",
        _status("editor GET /@users/editor", 200, 401),
    ),
]

_PANEL_LIST = "admin GET /@controlpanels|admin GET /@controlpanels (hosted)"
_MISSING_PANELS = (
    "content-rules", "date-and-time", "editing", "markup", "socialmedia", "volto-settings",
)  # fmt: skip
_MISSING_SETTINGS = (
    "allow_anon_views_about", "always_show_selector", "anonymous_email_enabled",
    "authenticated_users_only", "autologin_after_password_reset", "captcha", "default_page",
    "display_flags", "display_publication_date_in_byline", "email_charset", "enable_livesearch",
    "enable_user_folders", "exposeDCMetaTags", "highpixeldensity_scales", "icon_visibility",
    "image_captioning", "moderator_email", "moderator_notification_enabled", "navigation_depth",
    "no_thumbs_*", "parent_types_not_to_query", "picture_variants", "plone.constraintypes",
    "plone.namefromfilename", "plone.nextpreviousenabled", "plone.textindexer", "plone.thumb_icon",
    "quality_?x", "roles_allowed_to_add_keywords", "root", "search_image_scale",
    "search_results_description_length", "search_show_images", "set_cookie_always",
    "show_commenter_image", "site_favicon*", "sitemap_depth", "text_transform", "thumb_*",
    "toolbar_*", "use_*_negotiation", "use_combined_language_codes", "use_uuid_as_userid",
    "user_notification_enabled", "webstats_*",
)  # fmt: skip
_ALWAYS_ON = ("plone.locking", "plone.namefromtitle", "plone.translatable")
_ADDED_SETTINGS = ("smtp_security", "discussion_types")

SITE = [
    Known(
        "The control panels lack the settings and behaviours that would have no effect here.",
        "Most are for Plone's classic pages.",
        _only_plone(_PANEL_LIST, _each("body(*/{})", *_MISSING_PANELS)),
        Scope(_PANEL_LIST, "body(*).searchable_text(*)"),
        _only_plone(_PANELS, _each("body.data.{}", *_MISSING_SETTINGS)),
        _only_plone(_PANELS, _each("body.schema.properties.{}", *_MISSING_SETTINGS, *_ALWAYS_ON)),
        _only_plone(_PANELS, _each("body.schema.*({})", *_MISSING_SETTINGS, *_ALWAYS_ON)),
        Scope(
            "* /@controlpanels/language*",
            _each("body.schema.fieldsets({})", "default", "general", "negotiation_scheme"),
        ),
    ),
    Known(
        "There are settings for SMTP's encryption and for the types that take comments, and the "
        "Discussion panel needs no add-on.",
        "Plone keeps them elsewhere.",
        _only_objpub(_PANELS, _each("body.*{}*", *_ADDED_SETTINGS)),
        _only_objpub(_PANEL_LIST, "body(*/discussion)"),
    ),
    Known(
        "A setting's schema has its limits. A few have another kind of field, or are optional.",
        "The form then refuses what the server would.",
        _only_objpub(
            f"{_PANELS}|*/@registry?*",
            _each("body.*properties.*{}", "maxLength", "maxItems", "minimum", "maximum"),
        ),
        Scope(_PANELS, "body.schema.properties.quality.minimum", "0", "1"),
        _only_objpub(_PANELS, "body.schema.required(allowed_sizes)"),
        _only_plone(_PANELS, _each("body.schema.required({})", "smtp_host", "email_from_name")),
        _only_plone(_PANELS, "body.schema.properties.sort_*on.vocabulary"),
        _only_plone(_TYPES_PANEL, "body.schema.properties.filter_content_types.vocabulary"),
        _only_plone(_PANELS, "body.schema.properties.default_language.widgetOptions"),
        Scope(_PANELS, "body.schema.properties.allowed_sizes.uniqueItems", "false", "true"),
        Scope(_PANELS, "body.schema.properties.*.factory", '"List"', '"Tuple"'),
        Scope(
            f"{_PANELS}|*/@registry?*",
            "*email_from_address*.factory|*email_from_address*.widget",
            objpub='"Email"|"email"',
        ),
        Scope(_TYPES_PANEL, "body.data.filter_content_types", "true", '"none"'),
    ),
    Known(
        "Some defaults differ. For example, the sitemap is on, comments are off, people may "
        "choose their passwords, and `robots.txt` is shorter.",
        "They are the defaults that the other families have.",
        Scope(
            _PANELS,
            _each("body.data.{}", "enable_sitemap", "enable_user_pwd_choice"),
            "false",
            "true",
        ),
        _worded("* GET /@site*|* /@controlpanels/site*", "body.*robots_txt"),
        Scope(
            f"{_PANELS}|*/@registry?*",
            _each(
                "body.*{}*.default*",
                "properties.enable_sitemap",
                "properties.enable_user_pwd_choice",
                "properties.globally_enabled",
                "properties.robots_txt",
                "properties.allowed_sizes",
                "properties.site_title",
                "properties.smtp_host",
                "properties.types_not_searched",
                "email_from_address",
            ),
        ),
    ),
    Known(
        "`@system`, `@upgrade`, `@database`, `@addons` and `@transactions` have other values.",
        "They describe the server that answers.",
        Scope("admin GET /@system", "body.*version*|body.*distribution"),
        _worded("admin GET /@upgrade", "body.versions.*"),
        Scope("admin GET /@database", "body.cache_*|body.database_size|body.db_*"),
        _only_plone("admin GET /@addons", "body.items(*)"),
        Scope("admin GET /@transactions", "body(*)"),
    ),
    Known(
        "Installing an add-on, upgrading and undoing get 501.",
        "pip installs add-ons, the server upgrades when it starts, and each object has a history.",
        _status("admin POST /@addons/nonesuch/install", 204, 501),
        _status("admin POST /@upgrade *|admin PATCH /@transactions *", 200, 501),
    ),
]

KNOWN = [*ERRORS, *CONTENT, *FINDING, *FORMS, *EDITING, *SITE]
