"""YAML with every scalar kept as typed, so that the ids 007, NO and 1.10 survive.

The models convert text to numbers. Values are built from the parser's events, because PyYAML's
own loaders neither limit depth and aliases nor notice a repeated key.
"""

from collections.abc import Iterator
from typing import Any

import yaml

from dwell.errors import InputError, LimitError
from dwell.formats.files.limits import MAX_DOCUMENT_VALUES, MAX_NESTING
from dwell.validation import shown

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_NULL_TAG = "tag:yaml.org,2002:null"
_KINDS = ("str", "int", "float", "bool", "map", "seq", "merge")
_TAGS = {None, "!", _NULL_TAG, *(f"tag:yaml.org,2002:{kind}" for kind in _KINDS)}
_CHARACTERS_PER_VALUE = 100


def load_yaml(text: str, source: str) -> object:
    """The one document in `text`, as dicts, lists, strings and None."""
    if found := yaml.reader.Reader.NON_PRINTABLE.search(text):
        line = text.count("\n", 0, found.start()) + 1
        column = found.start() - text.rfind("\n", 0, found.start())
        cause = f"invalid YAML: the character {shown(found[0])} is not allowed"
        raise InputError(cause, place=f"line {line}, column {column}", source=source)
    try:
        return _Builder(yaml.parse(text, _LOADER), source).document()
    except yaml.MarkedYAMLError as error:
        mark, cause = error.problem_mark, f"invalid YAML: {error.problem}"
        if mark and text[mark.index : mark.index + 1] == "\t":
            cause = "invalid YAML: indent with spaces, not tabs"
        elif error.context and error.context_mark:
            cause += f" ({error.context} from line {error.context_mark.line + 1})"
        raise InputError(cause, place=_place(mark), source=source) from None


def _place(mark: Any) -> str:
    return f"line {mark.line + 1}, column {mark.column + 1}" if mark else ""


class _Builder:
    def __init__(self, events: Iterator[yaml.Event], source: str) -> None:
        self.events = events
        self.source = source
        self.size = 0
        self.anchors: dict[str, tuple[object, int]] = {}

    def document(self) -> object:
        document = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent) and (value := self.value(event, 0)) is not None:
                if document is not None:
                    raise self.error("a second document starts here; a file holds one", event)
                document = value
        if document is None:
            raise InputError("is empty", source=self.source)
        return document

    def value(self, event: Any, depth: int) -> object:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.error(f"no complete anchor {shown(event.anchor)} comes before", event)
            value, size = self.anchors[event.anchor]
            self.grow(size, event)
            return value
        if event.tag not in _TAGS:
            raise self.error(f"the tag {shown(event.tag)} is not supported", event)
        size_before = self.size
        self.grow(1 + len(getattr(event, "value", "")) // _CHARACTERS_PER_VALUE, event)
        if isinstance(event, yaml.ScalarEvent):
            plain = event.tag is None and not event.style
            null = event.tag == _NULL_TAG or (plain and event.value in _NULLS)
            value = None if null else event.value
        elif depth >= MAX_NESTING:
            cause = f"is nested deeper than the limit of {MAX_NESTING} levels"
            raise self.error(cause, event, LimitError)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.value(item, depth + 1) for item in self.children()]
        else:
            value = self.mapping(depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = value, self.size - size_before
        return value

    def mapping(self, depth: int) -> dict[str, object]:
        own: dict[str, object] = {}
        merged: dict[str, object] = {}
        for event in self.children():
            key = self.value(event, depth)
            if not isinstance(key, str):
                raise self.error("a key should be text", event)
            if key in own:
                raise self.error(f"the key {shown(key)} is given twice", event)
            own[key] = value = self.value(next(self.events), depth)
            if key == "<<":
                for part in reversed(value) if isinstance(value, list) else [value]:
                    if not isinstance(part, dict):
                        raise self.error("'<<' needs a mapping or a list of mappings", event)
                    merged |= part
        own.pop("<<", None)
        return merged | own

    def children(self) -> Iterator[yaml.Event]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def grow(self, size: int, event: yaml.Event) -> None:
        self.size += size
        if self.size > MAX_DOCUMENT_VALUES:
            cause = f"has more than the limit of {MAX_DOCUMENT_VALUES} values, counting aliases"
            raise self.error(cause, event, LimitError)

    def error(
        self, cause: str, event: yaml.Event, kind: type[InputError] = InputError
    ) -> InputError:
        return kind(cause, place=_place(event.start_mark), source=self.source)
