"""The navigation. Each folder is a section, and a page's first heading is its title."""

import re
from pathlib import PurePosixPath
from typing import Any

from mkdocs.structure.files import Files

PARTS = ("tutorials", "guides", "reference", "background")
_SECTIONS = {"service": "The service", "python": "Python names", "files": "Keys of files"}


def of(files: Files) -> list[Any]:
    """The value of MkDocs's setting `nav`."""
    titles = {
        PurePosixPath(file.src_uri): _title(file.content_string)
        for file in files.documentation_pages()
    }
    parts = {part.title(): _section(PurePosixPath(part), titles) for part in PARTS}
    return [{"Start": "index.md"}, *({name: pages} for name, pages in parts.items() if pages)]


def _section(folder: PurePosixPath, titles: dict[PurePosixPath, str]) -> list[Any]:
    """Pages by file name, which keeps `capacity` and `capacity-lines` together. Then folders."""
    pages = sorted((path for path in titles if path.parent == folder), key=lambda path: path.stem)
    inner = sorted({up for path in titles for up in path.parents if up.parent == folder})
    return [
        *({titles[path]: str(path)} for path in pages),
        *({_SECTIONS.get(up.name, up.name.capitalize()): _section(up, titles)} for up in inner),
    ]


def _title(markdown: str) -> str:
    heading = re.search(r"(?m)^# (.+)$", markdown)
    return heading[1].replace("`", "") if heading else "Untitled"
