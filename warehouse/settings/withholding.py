"""A copy of `gridkeep.toml` that may go to others, with its comments and layout."""

import re
import tomllib

from warehouse.settings import Settings
from warehouse.settings.files import toml_text

_WITHHELD = "https://withheld.invalid"
_COMMENT_OR_STRING = re.compile(
    r"""
    \#[^\r\n]*
    | "{3} (?:\\.|[^\\])*? "{3,5}
    | '{3} .*? '{3,5}
    | " (?:\\.|[^"\\])* "
    | ' [^']* '
    """,
    re.VERBOSE | re.DOTALL,
)
_URL_OF_A_KEY = re.compile(r"""(url\s*=\W*)\w+://[^\s"']+""")


def without_secrets(content: bytes, settings: Settings) -> bytes:
    """The valid file of these settings in UTF-8, less the addresses of the webhook and of `[[notify]]`.

    Such an address can hold a token anywhere, so only a bare `${NAME}` is kept. Strings are compared by their
    values, as TOML has many ways to write one. The address of a key that is commented out is withheld too.
    """
    urls = [settings.operations.webhook_url, *(channel.url for channel in settings.notify)]
    secrets = [url for url in urls if url and not re.fullmatch(r"\$\{\w+\}", url)]

    def withheld(found: re.Match[str]) -> str:
        written = found[0]
        if written.startswith("#"):
            for secret in sorted(secrets, key=len, reverse=True):
                written = written.replace(secret, _WITHHELD)
            return _URL_OF_A_KEY.sub(rf"\1{_WITHHELD}", written)
        value = tomllib.loads(f"value = {written}")["value"]
        return f'"{_WITHHELD}"' if any(secret in value for secret in secrets) else written

    return _COMMENT_OR_STRING.sub(withheld, toml_text(content)).encode()
