"""URLs in the settings. A secret is written `${NAME}`, and is taken from the environment only to connect.

This keeps the secret out of the settings, and out of every warehouse, report and filing that records them.
"""

import os
import re
from dataclasses import dataclass, field
from urllib.parse import quote, unquote

_VARIABLE = re.compile(r"\$\{(\w+)\}")
_USER = re.compile(r"(?<=://)[^/?]*(?=@)|(?<=://)[^/?:]*:(?!\d+(?:[/?]|$)).*(?=@)")
"""The user and the password. A password may hold a slash, but a port is no password."""
_SECRET_OPTION = re.compile(
    r"(?i)(?:pass(?:word|wd)?|pwd|token|secret|(?:api|access|account)[_-]?key)(?:=|%3D)((?:(?!%3B)[^&;])+)"
)


def secrets_in(url: str) -> list[str]:
    """The password of a URL, and the value of any option that is named like one."""
    user = _USER.search(url)
    found = [user[0].partition(":")[2] if user else "", *_SECRET_OPTION.findall(url)]
    return list(filter(None, found))


def refuse_written_secret(url: str) -> None:
    """Raise ValueError if the URL holds a secret other than as `${NAME}`. The message omits the URL."""
    if any(not _VARIABLE.fullmatch(secret) for secret in secrets_in(url)):
        raise ValueError(
            "url holds a password, and this file is copied into each filed plan. Write ${NAME} in its place, "
            "and set the environment variable NAME"
        )


@dataclass(frozen=True)
class Address:
    url: str = field(repr=False)
    secrets: tuple[str, ...] = field(repr=False)

    def masked(self, message: object) -> str:
        """A library's message on one line, less the secrets that it may quote."""
        text = str(message)
        for secret in sorted(self.secrets, key=len, reverse=True):
            text = text.replace(secret, "***")
        return " ".join(text.split())


def resolved(written: str) -> Address:
    """The URL with each `${NAME}` filled in from the environment. Raises LookupError if one is not set.

    A value that stands for the user or a secret is percent-encoded, so it may hold any character.
    """
    user, secret_values = _USER.search(written), list[str]()

    def value(variable: re.Match[str]) -> str:
        if not (text := os.environ.get(variable[1])):
            raise LookupError(f"The environment variable {variable[1]} is not set. Set it for the refresh")
        is_in_user = user and user.start() <= variable.start() < user.end()
        if is_secret := variable[0] in secrets_in(written):
            secret_values.append(text)
        return quote(text, safe="") if is_in_user or is_secret else text

    url = _VARIABLE.sub(value, written)
    secrets = [*secret_values, *secrets_in(url)]
    return Address(url, tuple({form for each in secrets for form in (each, unquote(each))}))
