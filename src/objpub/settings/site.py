"""The settings of the whole site, and the reading of all settings."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from datetime import UTC, tzinfo
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Self

from objpub.errors import SetupError
from objpub.settings import readers
from objpub.settings.families import (
    BeditaSettings,
    JBackendSettings,
    PhotonSettings,
    RestapiSettings,
)
from objpub.settings.readers import MEBIBYTE, setting
from objpub.settings.services import AccountSettings, MailSettings, PushSettings

PREFIX = "objpub."
_FRAME_HOSTS = readers.words(
    "www.youtube.com/embed youtube.com/embed www.youtube-nocookie.com/embed player.vimeo.com "
    "www.dailymotion.com/embed geo.dailymotion.com www.google.com/maps maps.google.com/maps "
    "www.openstreetmap.org/export www.bing.com/maps/embed"
)


@dataclass(frozen=True)
class Settings:
    """All the `objpub.*` settings of one application."""

    data: Path = setting(Path("var/site"), readers.path)
    storage: str = setting("", readers.storage)
    storage_timeout_seconds: int = setting(15, readers.count)
    zcml: str = setting("", str)
    addons: bool = setting(True, readers.switch)
    site_id: str = setting("Plone", readers.site_id)
    timezone: tzinfo = setting(UTC, readers.timezone)
    disabled_families: tuple[str, ...] = setting((), readers.words)
    mounts: tuple[tuple[str, str], ...] = setting((), readers.mounts)
    allowed_origins: tuple[str, ...] = setting(("*",), readers.origins)
    frame_hosts: tuple[str, ...] = setting(_FRAME_HOSTS, readers.frame_hosts)
    trusted_proxies: tuple[str, ...] = setting((), readers.networks)
    redirects: bool = setting(True, readers.switch)
    strict_mail_addresses: bool = setting(True, readers.switch)
    access_log: bool = setting(False, readers.switch)
    pack_hours: int = setting(0, readers.count_or_zero)
    pack_on_growth: bool = setting(True, readers.switch)
    public_url: str = setting("", readers.url)
    redis_url: str = setting("", str)
    check_urls_and_languages: bool = setting(True, readers.switch)
    login_hours: int = setting(12, readers.count)
    trash_days: int = setting(30, readers.count_or_zero)
    history_versions: int = setting(50, readers.count)
    changes_days: int = setting(30, readers.count)
    comments_per_minute: int = setting(10, readers.count)
    anonymous_comments_per_day: int = setting(1000, readers.count)
    cache_objects: int = setting(50_000, readers.count)
    cache_bytes: int = setting(24 * MEBIBYTE, readers.size)
    scale_cache_bytes: int = setting(1024 * MEBIBYTE, readers.size)
    max_image_sizes: int = setting(20, readers.count_or_zero)
    max_body_bytes: int = setting(128 * MEBIBYTE, readers.size)
    max_upload_bytes: int = setting(2048 * MEBIBYTE, readers.size)
    max_anonymous_body_bytes: int = setting(MEBIBYTE, readers.size)
    max_body_values: int = setting(1_000_000, readers.count)
    max_answer_bytes: int = setting(192 * MEBIBYTE, readers.size)
    max_anonymous_answer_bytes: int = setting(24 * MEBIBYTE, readers.size)
    max_html_bytes: int = setting(4 * MEBIBYTE, readers.size)
    max_html_elements: int = setting(50_000, readers.count)
    limit_html_structure: bool = setting(True, readers.switch)
    max_markdown_bytes: int = setting(512 * 1024, readers.size)
    max_block_bytes: int = setting(8 * MEBIBYTE, readers.size)
    max_block_values: int = setting(200_000, readers.count)
    max_nesting: int = setting(64, readers.count)
    max_records: int = setting(10_000, readers.count)
    max_tree_depth: int = setting(100, readers.count)
    max_navigation_items: int = setting(100, readers.count)
    max_image_pixels: int = setting(150_000_000, readers.count)
    max_image_memory: int = setting(300 * MEBIBYTE, readers.size)
    max_waiting_scales: int = setting(64, readers.count)
    max_file_text: int = setting(1_000_000, readers.count_or_zero)
    max_extraction_memory: int = setting(256 * MEBIBYTE, readers.size)
    accounts: AccountSettings = field(default_factory=AccountSettings)
    mail: MailSettings = field(default_factory=MailSettings)
    push: PushSettings = field(default_factory=PushSettings)
    restapi: RestapiSettings = field(default_factory=RestapiSettings)
    photon: PhotonSettings = field(default_factory=PhotonSettings)
    jbackend: JBackendSettings = field(default_factory=JBackendSettings)
    bedita: BeditaSettings = field(default_factory=BeditaSettings)

    @classmethod
    def read(cls, raw: Mapping[str, Any], here: Path) -> Self:
        """Read and check the settings.

        Relative paths start from `here`, the folder of the INI file.
        """
        known = [PREFIX + name for name in setting_names()]
        for key in raw:
            if key.startswith(PREFIX) and key not in known:
                guesses = get_close_matches(key, known, 1, 0.75)
                hint = f"; did you mean {guesses[0]}?" if guesses else ""
                raise SetupError(f"There is no setting {key}{hint}")
        values = _values(cls, raw, PREFIX, here)
        # Anything else is an asset specification, such as my.addon:configure.zcml.
        if values["zcml"] and not re.match(r"[\w.]{2,}:", values["zcml"]):
            values["zcml"] = str((here / values["zcml"]).absolute())
        return cls(**values)


def setting_names(group: Any = Settings) -> Iterator[str]:
    for each in fields(group):
        if each.metadata:
            yield each.name
        else:
            yield from (f"{each.name}.{name}" for name in setting_names(each.default_factory))


def _values(group: Any, raw: Mapping[str, Any], prefix: str, here: Path) -> dict[str, Any]:
    values = {}
    for each in fields(group):
        key = prefix + each.name
        make: Any = each.default_factory
        if not each.metadata:
            values[each.name] = make(**_values(make, raw, f"{key}.", here))
            continue
        try:
            value = each.metadata["read"](str(raw[key]).strip()) if key in raw else make()
        except ValueError as error:
            # A URI can hold a password.
            value = re.sub(r"(?<=:)\S*@|(?<=password=)[^\s&]*", "...", str(raw[key]))
            raise SetupError(f"The setting {key} = {value} {error}") from None
        values[each.name] = (here / value).absolute() if isinstance(value, Path) else value
    return values
