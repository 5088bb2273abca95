"""A pump's keys, before anything is validated: its own, over its register row, over its template's."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from pumplife.common.errors import suggest
from pumplife.config import limits
from pumplife.config.designations.catalogue import RATINGS
from pumplife.config.designations.parsing import parse
from pumplife.config.document import Document, Finding, Origin, Place

if TYPE_CHECKING:
    from pumplife.config.register.rows import Row

UNSET = "unset"
"""As a value, it removes the key that a template or a row gives."""

_NAME = "{pump}"
_ADD_IT = "Add it under templates."

_Layer = tuple["Place | Row", Any]
"""Where some of a pump's keys are written, and those keys."""


def apply_templates(document: Document, rows: Mapping[str, "Row"]) -> list[Finding]:
    """Rewrites `document.data` with each pump complete and no templates. Returns warnings."""
    data = document.data
    if isinstance(data, dict) and rows and data.get("pumps") is None:
        data["pumps"] = {}
    if not isinstance(data, dict) or not isinstance(pumps := data.get("pumps"), dict):
        return []
    templates = data.pop("templates", None) or {}
    if not isinstance(templates, dict) or not all(isinstance(each, dict) for each in templates.values()):
        document.stop(("templates",), "needs a name for each template, and a pump's keys under that name.")
    layers: dict[str, list[_Layer]] = {name: [(row, row.keys())] for name, row in rows.items()}
    for name, own in pumps.items():
        layers.setdefault(name, []).insert(0, (("pumps", name), own))
    _check_size({name: [keys for _, keys in own] for name, own in layers.items()}, templates, document)
    assembly = _Assembly(document, templates)
    data["pumps"] = {name: assembly.pump(name, own) for name, own in layers.items()}
    return assembly.warnings + [
        Finding(("templates", name), "no pump uses it, so it was not checked.")
        for name in templates
        if name not in assembly.used
    ]


class _Assembly:
    """Lays layers over each other. In a list of them, the first is on top."""

    def __init__(self, document: Document, templates: dict[str, Any]) -> None:
        self._document, self._templates = document, templates
        self._cures: dict[str, str] = {}  # so that all the pumps of a faulty template get one message
        self._shared = {id(part) for each in templates.values() for part in _nameless_parts(each)}
        self.used: set[str] = set()
        self.warnings: list[Finding] = []

    def pump(self, name: str, own: list[_Layer]) -> Any:
        """The pump's keys. A section may be shared with other pumps, so copy it before changing it."""
        before = len(self._document.problems)
        layers = [*own, *self._templates_of(own)]
        for where, _ in layers[len(own) :]:
            if isinstance(where, tuple):
                self._document.template_pumps.setdefault(str(where[1]), set()).add(name)
        keys = layers[-1][1]
        for where, upper in layers[-2::-1]:
            keys = self._overlay(keys, upper, where, ())
        if layers[1:] or not isinstance(layers[0][0], tuple):
            self._document.assembled[name] = functools.partial(_origin, self._document, layers)
        if len(self._document.problems) > before:
            self._document.incomplete.add(("pumps", name))
        return self._for_pump(keys, name)

    def _for_pump(self, content: Any, name: str) -> Any:
        if isinstance(content, str):
            return content.replace(_NAME, name)
        if id(content) in self._shared:
            return content
        if isinstance(content, dict):
            return {key: self._for_pump(each, name) for key, each in content.items()}
        return [self._for_pump(each, name) for each in content] if isinstance(content, list) else content

    def _templates_of(self, layers: list[_Layer]) -> Iterator[_Layer]:
        chain: list[str] = []
        layer = next((each for each in layers if isinstance(each[1], dict) and "template" in each[1]), None)
        while layer and "template" in layer[1]:
            where, name = layer[0], layer[1]["template"]
            if name == UNSET and layers[1:] and not chain:
                return
            if not isinstance(name, str) or name not in self._templates:
                helpful = self._templates and len(self._document.problems) < limits.MAX_SUGGESTIONS
                cure = suggest(str(name), self._templates) if helpful else _ADD_IT
                cure = self._cures.setdefault(str(name), cure)
                self._refuse(where, ("template",), f'there is no template "{name or ""}". {cure}')
                return
            if name in chain:
                self._refuse(where, ("template",), f'"{name}" comes to include itself. Remove this key.')
                return
            chain.append(name)
            self.used.add(name)
            yield (layer := (("templates", name), self._templates[name]))

    def _overlay(self, base: Any, own: Any, where: "Place | Row", keys: Place) -> Any:
        """Sections merge key by key. Anything else, a list included, is replaced whole."""
        if own is None:
            if not isinstance(base, dict):
                cure = f'Give one, write "{UNSET}" to drop the template\'s, or remove the key.'
                self._refuse(where, keys, f"has no value. {cure}")
            return base
        if not (isinstance(base, dict) and isinstance(own, dict)):
            return own
        merged = dict(base)
        if own.get("designation", UNSET) != UNSET and not self._inherits_ratings(base, own, where, keys):
            merged = {key: each for key, each in merged.items() if key not in RATINGS - own.keys()}
        for key, each in own.items():
            if key in merged and each == UNSET:
                del merged[key]
            elif each == UNSET:
                self._refuse(
                    where, (*keys, key), f"the template has no such key to unset. {suggest(key, merged)}"
                )
            else:
                merged[key] = self._overlay(merged[key], each, where, (*keys, key)) if key in merged else each
        return merged

    def _inherits_ratings(
        self, base: dict[str, Any], own: dict[str, Any], where: "Place | Row", keys: Place
    ) -> bool:
        """Another bearing must not. But with type and C and no catalogue, a designation may be a label."""
        if "catalogue" in self._document.data:
            return False
        first, second = (parse(str(each.get("designation", ""))) for each in (base, own))
        if not (first and second and (first.prefix, first.number) != (second.prefix, second.number)):
            return True
        if not isinstance(where, tuple) or not (base | own).keys() >= {"type", "C"}:
            return False
        if "C" not in own:
            message = f'is rated with the C of the template\'s bearing. Give its own, or write "C: {UNSET}".'
            self.warnings.append(self._finding(where, (*keys, "designation"), message))
        return True

    def _refuse(self, where: "Place | Row", keys: Place, message: str) -> None:
        self._document.problems.append(self._finding(where, keys, message))

    def _finding(self, where: "Place | Row", keys: Place, message: str) -> Finding:
        place = (*where, *keys) if isinstance(where, tuple) else ("pumps", where.name, *keys)
        return Finding(place, message, origin=_written(self._document, where, keys))


def _origin(document: Document, layers: Sequence[_Layer], keys: Place) -> Origin:
    """Where these keys are: in the top layer that has them, or else in that which has most of their way."""
    for key in keys:
        deeper = [(where, part[key]) for where, part in layers if isinstance(part, dict) and key in part]
        if not deeper or not isinstance(layers[0][1], dict):
            break
        layers = [each for each in deeper if each[1] is not None] or deeper
    return _written(document, layers[0][0], keys)


def _written(document: Document, where: "Place | Row", keys: Place) -> Origin:
    return document.written_at((*where, *keys)) if isinstance(where, tuple) else where.origin(keys)


def _nameless_parts(section: dict[str, Any]) -> Iterator[Any]:
    """The sections and lists under this one that are the same for every pump."""
    for part in section.values():
        if isinstance(part, dict | list) and not _measure(part)[2]:
            yield part
        if isinstance(part, dict):
            yield from _nameless_parts(part)


def _check_size(pumps: dict[str, list[Any]], templates: dict[str, Any], document: Document) -> None:
    """Adds up each pump and its templates, before any is copied. Raises `ConfigError` past a limit."""
    total, sizes = limits.Size(), {name: _measure(each) for name, each in templates.items()}
    for pump, sections in pumps.items():
        named = (each for each in sections if isinstance(each, dict) and "template" in each)
        chain, link = list[str](), next(named, None)
        while isinstance(link, dict) and isinstance(name := link.get("template"), str):
            if name not in templates or name in chain:
                break
            chain.append(name)
            link = templates[name]
            if len(chain) > limits.MAX_TEMPLATE_DEPTH:
                message = f"starts a chain of over {limits.MAX_TEMPLATE_DEPTH} templates. Join some of them."
                document.stop(("pumps", pump, "template"), message)
        for values, characters, names in (*map(_measure, sections), *(sizes[each] for each in chain)):
            total.values += values
            total.characters += characters + names * len(pump)
        if excess := total.excess():
            message = f"with their templates written out, the pumps up to this one have {excess}."
            document.stop(("pumps", pump), f"{message} {limits.SPLIT}")


def _measure(section: Any) -> tuple[int, int, int]:
    """How many keys and values it has, how many characters, and how many places for the pump's name."""
    parts = [section]
    for part in parts:  # it grows as sections and lists are opened
        if isinstance(part, dict):
            parts += (*part, *part.values())
        elif isinstance(part, list):
            parts += part
    texts = [each for each in parts if isinstance(each, str)]
    return len(parts), sum(map(len, texts)), "\n".join(texts).count(_NAME)
