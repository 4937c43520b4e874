"""Replace the files that we wrote in a folder, all or none, and touch no others.

    .calib/manifest.json    the path and SHA-256 of each file of ours
    .calib/lock             held for the whole run
    .calib/work/new/<i>     the new files, until all are on the disk
    .calib/work/old/<i>     the old files, until the new ones are in place
    .calib/work/journal     exists only during the swap, and says how to undo it

The swap takes every old file out before it puts a new one in. So even a run that is killed
never leaves old and new side by side, and the next run first puts the old ones back.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from fnmatch import fnmatchcase
from pathlib import Path, PureWindowsPath
from typing import TypeAlias

from filelock import FileLock, Timeout

from calib.errors import CalibError, InputError
from calib.jsontext import json_bytes
from calib.names import folded

FORMAT_VERSION = 1
LOCK_WAIT = 30.0  # seconds

_STATE = ".calib"
_MANIFEST = f"{_STATE}/manifest.json"
_LOCK = f"{_STATE}/lock"
_WORK = f"{_STATE}/work"
_JOURNAL = f"{_WORK}/journal"

Digests: TypeAlias = dict[str, str]  # relative path -> SHA-256, in the order given
File: TypeAlias = tuple[str, bytes | Callable[[], bytes]]  # a function is called after the rest


def write_folder(directory: Path, files: Iterable[File]) -> list[Path]:
    """Make `files`, pairs of a relative POSIX path and bytes, our only files in `directory`.

    The first file is taken out first and put in last: while it is there, so are the others.
    """
    with _transaction(directory):
        old = _intact(directory, _listed(directory))
        new = _stage(directory, files, old)
        _swap(directory, old, new, kept={})
    return [directory / name for name in new]


def update_folder(
    directory: Path,
    files: Iterable[tuple[str, bytes]],
    drop: Collection[str] = (),
    expect: Mapping[str, bytes | None] | None = None,
) -> list[Path]:
    """Add or replace `files`, all or none, and keep our others but those that `drop` matches.

    `drop` holds patterns such as "cube/*". `expect` holds the bytes that `files` were made from,
    by path, or None for a file that was absent: if one has changed since, nothing is written.
    """
    with _transaction(directory):
        for name, content in (expect or {}).items():
            path = directory / name
            if (path.read_bytes() if path.exists() else None) != content:
                raise CalibError(f"{path} changed while it was in use. Run the command again.")
        listed = _listed(directory)
        ours = _intact(directory, listed)
        new = _stage(directory, files, ours)
        replaced = set(map(folded, new))
        kept = {
            name: digest
            for name, digest in listed.items()
            if folded(name) not in replaced and not any(fnmatchcase(name, each) for each in drop)
        }
        _swap(directory, {name: ours[name] for name in ours if name not in kept}, new, kept)
    return [directory / name for name in new]


@contextmanager
def _transaction(directory: Path) -> Iterator[None]:
    try:
        with _locked(directory):
            _recover(directory)
            try:
                yield
            finally:
                _recover(directory)
    except OSError as error:
        raise CalibError(
            f"Cannot write {error.filename or directory}: {error.strerror or error}. "
            f"Check that {directory} has free space, may be written to and is not in use, "
            "then run again."
        ) from error


@contextmanager
def _locked(directory: Path) -> Iterator[None]:
    """Hold the folder against other runs. If no output came of it, remove what was made."""
    state = directory / _STATE
    made = [path for path in (state, *state.parents) if not path.exists()]
    if not (nearest := (state, *state.parents)[len(made)]).is_dir() or state.is_symlink():
        raise InputError(f"{nearest} is not a folder. Move it, or choose another output folder.")
    try:
        state.mkdir(parents=True, exist_ok=True)
        with FileLock(directory / _LOCK, timeout=LOCK_WAIT):
            try:
                yield
            finally:
                if made and not (directory / _MANIFEST).exists():
                    with suppress(OSError):  # Windows refuses, and removes it on release
                        (directory / _LOCK).unlink()
    except Timeout:
        raise CalibError(
            f"Another run is writing to {directory}. Wait for it, or choose another output folder."
        ) from None
    finally:
        _remove_if_empty(made)


def _listed(directory: Path) -> Digests:
    manifest = directory / _MANIFEST
    return _read_lists(manifest, "files")[0] if manifest.exists() else {}


def _intact(directory: Path, listed: Digests) -> Digests:
    """The listed files that nobody has changed since."""
    return {name: digest for name, digest in listed.items() if _holds(directory, name, digest)}


def _stage(directory: Path, files: Iterable[File], old: Digests) -> Digests:
    """Write the new files out of sight. One already in place, byte for byte, joins `old`."""
    for side in ("new", "old"):
        (directory / _WORK / side).mkdir(parents=True)
    old_names = {folded(name): name for name in old}
    new: Digests = {}
    order: dict[int, str] = {}
    for index, name, content in _made(files):
        if name in new or name.startswith(f"{_STATE}/") or not _is_inside(directory, name):
            raise InputError(
                f"{directory / name} is given twice or leads out of the output folder. "
                "Remove any link on that path, or choose another output folder."
            )
        order[index], new[name] = name, hashlib.sha256(content).hexdigest()
        path = directory / name
        if os.path.lexists(path) and name not in old:
            twin = old_names.get(folded(name))  # "Left" renamed "left", where case is ignored
            if twin is None or not path.samefile(directory / twin):
                _check_identical(directory, name, new[name])
                old[name] = new[name]
        _write(directory / _WORK / "new" / str(index), content)
    return {name: new[name] for _, name in sorted(order.items())}


def _made(files: Iterable[File]) -> Iterator[tuple[int, str, bytes]]:
    """Each file with its place in the order given. Those that depend on the others come last."""
    later = []
    for index, (name, content) in enumerate(files):
        if callable(content):
            later.append((index, name, content))
        else:
            yield index, name, content
    for index, name, make in later:
        yield index, name, make()


def _check_identical(directory: Path, name: str, digest: str) -> None:
    if not _holds(directory, name, digest):
        raise InputError(
            f"{directory / name} is in the way: calib did not write it, or it has been changed "
            "since. Move or delete it, or choose another output folder."
        )


def _swap(directory: Path, old: Digests, new: Digests, kept: Digests) -> None:
    work = directory / _WORK
    _write(work / "new" / str(len(new)), _lists_bytes(files=kept | new))
    new = new | {_MANIFEST: _digest(work / "new" / str(len(new)))}
    if (directory / _MANIFEST).exists():
        old = old | {_MANIFEST: _digest(directory / _MANIFEST)}
    _write(work / "draft", _lists_bytes(old=old, new=new))
    (work / "draft").replace(directory / _JOURNAL)

    for index, name in enumerate(old):
        (directory / name).replace(work / "old" / str(index))
    for index, name in reversed(list(enumerate(new))):
        _move_in(work / "new" / str(index), directory / name)
    (directory / _JOURNAL).unlink()  # the moment at which the new output counts
    _remove_empty_parents(directory, old)


def _recover(directory: Path) -> None:
    """Undo an unfinished swap and clear the work folder. Safe to interrupt and to repeat."""
    work = directory / _WORK
    if (directory / _JOURNAL).exists():
        old, new = _read_lists(directory / _JOURNAL, "old", "new")
        for index, (name, digest) in enumerate(new.items()):
            staged = work / "new" / str(index)
            if not staged.exists() and _holds(directory, name, digest):
                (directory / name).replace(staged)
        for index, name in reversed(list(enumerate(old))):
            kept = work / "old" / str(index)
            if kept.exists() and _is_inside(directory, name) and not (directory / name).exists():
                _move_in(kept, directory / name)
        (directory / _JOURNAL).unlink()
        _remove_empty_parents(directory, new)
    shutil.rmtree(work, ignore_errors=True)


def _lists_bytes(**lists: Digests) -> bytes:
    return json_bytes({"format_version": FORMAT_VERSION, **lists})


def _read_lists(path: Path, *keys: str) -> list[Digests]:
    with suppress(ValueError, KeyError, TypeError, RecursionError):
        document = json.loads(path.read_bytes())
        lists = [document[key] for key in keys]
        if document["format_version"] == FORMAT_VERSION and all(type(x) is dict for x in lists):
            return lists
    raise InputError(
        f"{path} is damaged or from a newer calib, so the earlier output cannot be told from "
        f"your own files. Delete that output and its {_STATE} folder, or choose another folder."
    )


def _is_inside(directory: Path, name: str) -> bool:
    if not name or "\0" in name or "\\" in name or PureWindowsPath(name).anchor:
        return False
    if {"", ".", ".."} & set(name.split("/")):
        return False
    return (directory / name).parent.resolve().is_relative_to(directory.resolve())


def _holds(directory: Path, name: str, digest: str) -> bool:
    """Whether `name` is a plain file inside the folder, with just these bytes."""
    path = directory / name
    is_plain = _is_inside(directory, name) and path.is_file() and not path.is_symlink()
    return is_plain and _digest(path) == digest


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _write(path: Path, content: bytes) -> None:
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())  # a full network share may tell only now


def _move_in(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _remove_empty_parents(directory: Path, names: Digests) -> None:
    inside = (name for name in names if _is_inside(directory, name))
    parents = {directory / parent for name in inside for parent in Path(name).parents[:-1]}
    _remove_if_empty(sorted(parents, reverse=True))


def _remove_if_empty(folders: Iterable[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()
