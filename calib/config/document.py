"""A YAML file that remembers its lines.

Every scalar stays the text that was typed, and the schema says what it means. YAML's own guesses
would turn a projector called `01` into 1, and one called `no` into False.
"""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import yaml
from yaml.constructor import ConstructorError

from calib.decoding import decode
from calib.errors import InputError

Keys = Sequence[str | int]  # the way down to a value: ("projectors", 2, "file")

_TAG = "tag:yaml.org,2002:"
# Text pasted from a web page or an email has no-break spaces where YAML needs plain ones.
_PASTED_SPACE = re.compile(r"(^|[-:,])[ \xa0]+", re.MULTILINE)


class _TextLoader(yaml.SafeLoader):
    """Builds text, lists, mappings and None, and refuses a key given twice."""

    yaml_implicit_resolvers = {}  # noqa: RUF012 (the base class declares it)
    yaml_constructors: ClassVar[dict[Any, Any]] = {
        tag: yaml.SafeLoader.yaml_constructors[tag]
        for tag in (f"{_TAG}str", f"{_TAG}seq", f"{_TAG}map", f"{_TAG}null", None)
    }

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        lines: dict[Hashable, int] = {}
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise ConstructorError(None, None, "a key must be a word", key.start_mark)
            if key.value in lines:
                problem = f'"{key.value}" is already set on line {lines[key.value]}'
                raise ConstructorError(None, None, problem, key.start_mark)
            lines[key.value] = key.start_mark.line + 1
        return node


_TextLoader.add_implicit_resolver(f"{_TAG}null", re.compile(r"^(~|null|Null|NULL|)$"), [*"~nN", ""])
_TextLoader.add_implicit_resolver(f"{_TAG}merge", re.compile(r"^<<$"), ["<"])

# What to do about the slips that people make, by a phrase of the parser's complaint.
_REMEDIES = {
    "already set": "Keep one of the two.",
    "'\\t'": "Indent with spaces, not tabs.",
    "alias": "Put a pattern that starts with * in quotes.",
    "escape": "Write a Windows path with / or in single quotes.",
    "single document": "Give each wall a file of its own.",
}
_GENERAL_REMEDY = "Check the indentation, brackets and quotes on this line and the one above."


@dataclass(frozen=True)
class Document:
    """The data of a YAML file, and where each piece of it stands."""

    path: Path
    data: object
    root: yaml.Node | None

    def error(self, keys: Keys, message: str) -> InputError:
        """An error placed at the line of `keys`, or of as many of them as the file has."""
        node, place = self.root, str(self.path)
        for key in keys:
            if not (entry := _entries(node).get(key)):
                break
            start, node = entry
            place = f"{self.path}, line {start.start_mark.line + 1}"
        return InputError(f"{place}: {message}")


def read_document(path: Path) -> Document:
    """Parse the YAML file at `path`."""
    text = _read_text(path)
    try:
        loader = _TextLoader(text)
        root = loader.get_single_node()
        return Document(path, root and loader.construct_document(root), root)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(path, error) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(
            f"{path}, line {line}: found a control character. Save the config as plain text."
        ) from None
    except RecursionError:
        raise InputError(f"{path}: nested too deeply to be a config. See `calib init`.") from None


def _read_text(path: Path) -> str:
    """The file's text, decoded as measurement files are."""
    try:
        data = path.read_bytes()
        text = decode(data, str(path))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check its path and permissions.") from None
    except InputError:
        raise InputError(f"{path} is empty or not text. `calib init` writes a config.") from None
    _refuse_mixed_encodings(path, data)
    return _PASTED_SPACE.sub(lambda match: match[0].replace("\xa0", " "), text)


def _refuse_mixed_encodings(path: Path, data: bytes) -> None:
    """UTF-8 with a stray byte would pass for a code page, and garble every accented name."""
    try:
        data.decode()
    except UnicodeDecodeError as error:
        is_wide = b"\0" in data
        if not is_wide and not data.decode(errors="ignore").isascii():
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{path}, line {line}: this line is not UTF-8. Retype it, and save as UTF-8."
            ) from None


def _entries(node: yaml.Node | None) -> dict[str | int, tuple[yaml.Node, yaml.Node]]:
    """For each key or index, the node where its entry starts and the node of its value."""
    if isinstance(node, yaml.MappingNode):
        return {key.value: (key, value) for key, value in node.value}
    if isinstance(node, yaml.SequenceNode):
        return {index: (item, item) for index, item in enumerate(node.value)}
    return {}


def _syntax_error(path: Path, error: yaml.MarkedYAMLError) -> InputError:
    line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
    cause = ", ".join(filter(None, [error.context, error.problem]))
    remedy = next((text for sign, text in _REMEDIES.items() if sign in cause), _GENERAL_REMEDY)
    return InputError(f"{path}{line}: not valid YAML: {cause}. {remedy}")
