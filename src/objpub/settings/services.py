"""The settings of what several families share."""

from dataclasses import dataclass
from pathlib import Path

from objpub.settings import readers
from objpub.settings.readers import setting


@dataclass(frozen=True)
class AccountSettings:
    """The `objpub.accounts.*` settings."""

    registration: bool = setting(False, readers.switch)
    confirm_registration: bool = setting(True, readers.switch)
    reserve_names_with_roles: bool = setting(True, readers.switch)
    members_list_users: bool = setting(False, readers.switch)
    site_administrators_manage: bool = setting(True, readers.switch)
    password_days: int = setting(0, readers.count_or_zero)
    password_history: int = setting(0, readers.count_or_zero)
    calls_per_minute: int = setting(60, readers.count)
    cooldown_minutes: int = setting(5, readers.count)
    registrations_per_day: int = setting(1000, readers.count)
    frontend_url: str = setting("", readers.url)
    reset_url: str = setting("", readers.url)
    invitation_url: str = setting("", readers.url)


@dataclass(frozen=True)
class MailSettings:
    """The `objpub.mail.*` settings."""

    host: str = setting("", str)
    port: int = setting(25, readers.count)
    security: str = setting("none", readers.one_of("none", "starttls", "tls"))
    username: str = setting("", str)
    password: str = setting("", str)
    sender: str = setting("objpub@localhost", readers.mailbox)
    most_per_hour: int = setting(5, readers.count)
    contact_per_day: int = setting(200, readers.count)


@dataclass(frozen=True)
class PushSettings:
    """The `objpub.push.*` settings."""

    credentials: Path | None = setting(None, readers.path)
    url: str = setting("https://fcm.googleapis.com", readers.url)
    max_devices: int = setting(10_000, readers.count)
    max_token_length: int = setting(512, readers.count)
