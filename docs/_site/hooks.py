"""MkDocs hooks: the navigation, the generated reference, and equations."""

import html
import io
import json
import logging
import re
import sys
import zipfile
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files

sys.path.insert(0, str(Path(__file__).parents[2]))

import generated
import interfaces
import key_tables
import navigation

from service.analyses.schemas import FILE_MODELS, file_schema

_log = logging.getLogger("mkdocs.hooks")

_OUTSIDE = re.compile(
    r"""<(?:script|link|img|iframe)\b[^>]*(?:src|href)=["'](?:https?:)?//[^>]*>"""
)
_EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the generated pages and schemas, then list every page in the navigation."""
    made = interfaces.python_pages() | key_tables.file_pages()
    made |= {f"schemas/{kind}.json": json.dumps(file_schema(kind)) for kind in FILE_MODELS}
    made["schemas/openapi.json"] = json.dumps(interfaces.openapi())
    for path, content in made.items():
        files.append(File.generated(config, path, content=content))
    files.append(File.generated(config, "examples.zip", content=_examples()))
    # Sums and brackets need a font with a MATH table, which many systems lack.
    font = distribution("ziamath").locate_file("ziamath/fonts/STIXTwoMath-Regular.ttf")
    files.append(File.generated(config, "_site/math.ttf", abs_src_path=str(font)))
    config.nav = navigation.of(files)
    return files


def _examples() -> bytes:
    """The folder `examples/`, which a wheel lacks."""
    root, content = Path(__file__).parents[2], io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for path in sorted(root.glob("examples/**/*.*")):
            archive.write(path, path.relative_to(root))
    return content.getvalue()


def on_page_markdown(markdown: str, page: Any, **_: object) -> str:
    """Fill in the generated parts."""
    if generated.filled(markdown, only_stored=True) != markdown:
        _log.warning("%s is out of date; run `make reference`", page.file.src_uri)
    return generated.filled(markdown)


def on_page_content(content: str, page: Any, **_: object) -> str:
    """Turn LaTeX into MathML, which browsers draw without a script."""

    def equation(found: re.Match[str]) -> str:
        latex = html.unescape(found[2]).replace("{aligned}", "{split}")
        mathml = convert(latex, display="block" if found[1] == "div" else "inline")
        if unknown := re.search(r"<mi>(\\\w+|&)</mi>", mathml):
            raise PluginError(f"{page.file.src_uri}: {unknown[1]} is not known, in {latex}")
        return mathml

    return _EQUATION.sub(equation, content)


def on_post_page(output: str, page: Any, **_: object) -> None:
    """Fail the strict build if a page would load anything from the internet."""
    if outside := _OUTSIDE.search(output):
        _log.warning("%s would not work offline: %s", page.file.src_uri, outside[0])
