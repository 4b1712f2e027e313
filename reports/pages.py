"""Templates to HTML, in a sandbox that reads no file outside the package and the project."""

import re
import traceback
from collections.abc import Callable
from pathlib import Path
from types import CodeType
from typing import Any, ClassVar
from urllib.parse import quote

import jinja2
from jinja2.bccache import Bucket
from jinja2.sandbox import SandboxedEnvironment
from markupsafe import Markup, escape

from reports import language
from reports.labels import label
from reports.style import data_url


class TemplateError(Exception):
    """One of the user's templates is wrong. The message names its file and line."""


class _UsersTemplates(jinja2.FileSystemLoader):
    def __init__(self, project: Path) -> None:
        super().__init__(project / "templates", encoding="utf-8-sig")
        self.project = project

    def get_source(
        self, environment: jinja2.Environment, template: str
    ) -> tuple[str, str, Callable[[], bool]]:
        if not (self.project / "templates" / template).resolve().is_relative_to(self.project.resolve()):
            raise jinja2.TemplateNotFound(template)
        return super().get_source(environment, template)


class _Compiled(jinja2.BytecodeCache):
    """The templates that this process has compiled. Jinja translates constant texts as it compiles them."""

    _code: ClassVar[dict[tuple[str, str, str], CodeType | None]] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.code = self._code.get((language.current(), bucket.key, bucket.checksum))

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._code[language.current(), bucket.key, bucket.checksum] = bucket.code


def _translated(text: str, **values: object) -> Markup:
    translated = escape(language._(text))
    return translated.format(**values) if values else translated


def _url_fragment(text: str) -> str:
    """An id as JavaScript's encodeURIComponent spells it, which is what the explorer looks for after `#`."""
    return quote(text, safe="!'()*")


def _script_url(script: str) -> str:
    return data_url(script.encode(), "text/javascript")


def without_links_to_files(html: str) -> str:
    """The page with its links to other files as plain text, for a PDF, which is sent on by itself."""
    return re.sub(r'<a class="file" href="[^"]*">([^<]*)</a>', r"\1", html)


def environment(project: Path) -> jinja2.Environment:
    """The project's `templates` folder goes before ours, which stay in reach under `gridkeep/`."""
    ours = jinja2.PackageLoader("reports")
    templates = SandboxedEnvironment(
        loader=jinja2.ChoiceLoader([_UsersTemplates(project), ours, jinja2.PrefixLoader({"gridkeep": ours})]),
        bytecode_cache=_Compiled(),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    templates.filters |= language.FILTERS | {
        "label": label,
        "url_fragment": _url_fragment,
        "script_url": _script_url,
    }
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    templates.globals |= {"_": _translated, "as_text": language._}
    return templates


def render_html(template: str, content: dict[str, Any], project: Path) -> str:
    templates = environment(project)
    templates.globals |= {name: content.get(name) for name in ("report", "has_explorer")}  # for the macros
    try:
        html = templates.get_template(template).render(content)
    except Exception as error:
        frames = reversed(traceback.extract_tb(error.__traceback__))
        if place := next(
            (each for each in frames if Path(each.filename).is_relative_to(project / "templates")), None
        ):
            raise TemplateError(
                f"{place.filename}, line {place.lineno}: {error}. Correct it, or take it away."
            ) from None
        raise
    if "<!-- contents -->" not in html:
        return html
    chapters = re.findall(r'<h2 id="([\w-]+)"[^>]*>(.*?)</h2>', html)
    html = html.replace(
        "<!-- contents -->", "".join(f'<li><a href="#{name}">{title}</a></li>' for name, title in chapters)
    )
    return re.sub(r"\s+(?=</(p|li|td|figcaption)>)", "", html)  # WeasyPrint can break a full line badly there
