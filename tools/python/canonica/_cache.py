"""Compiled libraries, kept on disk and in memory.

A file is a shared library followed by a digest of its key and contents, and is checked before it is loaded.
It appears by one rename, so a reader never sees part of one. A lock only spares others the same work.
"""

from __future__ import annotations

import contextlib
import ctypes
import fcntl
import hashlib
import os
import stat
import tempfile
from collections.abc import Iterator
from pathlib import Path

from . import _core
from ._compiler import CannotCompile, Compiler, processor
from ._frames import warn
from ._sources import Source

FORMAT = 1  # of the files, and of the compiler's flags
DIGEST_SIZE = 32

_libraries: dict[str, ctypes.CDLL] = {}
_failures: dict[str, str] = {}


def cache_directory() -> Path:
    """Where compiled code is kept: CANONICA_CACHE_DIR if that is set, and else ~/.cache/canonica.

    XDG_CACHE_HOME is respected. The folder may be deleted at any time.
    """
    if named := os.environ.get("CANONICA_CACHE_DIR"):
        return Path(named).absolute()
    base = os.environ.get("XDG_CACHE_HOME", "")
    return Path(base if os.path.isabs(base) else os.path.expanduser("~/.cache"), "canonica")


def _private_folder() -> Path:
    """Whoever can write to it can run code as this user. So nobody else may, nor put another in its place."""
    root = cache_directory()
    if not root.is_absolute():
        raise PermissionError("there is no home folder")
    root.mkdir(mode=0o700, parents=True, exist_ok=True)
    folder = root.resolve() / f"compiled-{FORMAT}"
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.geteuid() or found.st_mode & 0o022:
        raise PermissionError(f"others can write to {folder}")
    for parent in folder.parents:
        mode = parent.stat().st_mode
        if mode & stat.S_IWOTH and not mode & stat.S_ISVTX:
            raise PermissionError(f"others can write to {parent}")
    return folder


def _digest(key: str, library: bytes) -> bytes:
    return hashlib.sha256(key.encode() + library).digest()


def _open(file: Path, key: str) -> ctypes.CDLL | None:
    """None if the file is missing or damaged."""
    try:
        stored = file.read_bytes()
        if stored[-DIGEST_SIZE:] == _digest(key, stored[:-DIGEST_SIZE]):
            return ctypes.CDLL(str(file))
    except OSError:
        pass
    return None


@contextlib.contextmanager
def _locked(file: Path) -> Iterator[None]:
    descriptor = os.open(file, os.O_RDWR | os.O_CREAT, 0o600)
    try:
        with contextlib.suppress(OSError):  # some file systems have no locks
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        with contextlib.suppress(OSError):  # a forked child may hold the descriptor too
            fcntl.flock(descriptor, fcntl.LOCK_UN)
        os.close(descriptor)


def _load_from(folder: Path, key: str, source: Source, compiler: Compiler) -> ctypes.CDLL:
    file = folder / f"{key}.so"
    if found := _open(file, key):
        return found
    with _locked(folder / f"{key}.lock"):
        if found := _open(file, key):
            return found
        with tempfile.TemporaryDirectory(dir=folder) as work:
            library = compiler.build(source.complete(), source.is_hot, Path(work))
            made = Path(work, "checked.so")
            made.touch(0o600)
            made.write_bytes(library + _digest(key, library))
            made.replace(file)
    return ctypes.CDLL(str(file))


def _load(key: str, source: Source, compiler: Compiler) -> ctypes.CDLL:
    try:
        return _load_from(_private_folder(), key, source, compiler)
    except OSError as error:
        cause = error
    try:
        with tempfile.TemporaryDirectory() as folder:
            library = _load_from(Path(folder), key, source, compiler)
    except OSError as error:
        raise CannotCompile(f"compiled code can be neither kept nor loaded ({error})") from error
    warn(
        f"The cache cannot be used ({cause}), so each process compiles anew. "
        "Set CANONICA_CACHE_DIR to a folder of your own.",
    )
    return library


def load(source: Source) -> ctypes.CDLL:
    """It stays loaded until the process ends."""
    compiler = Compiler.find()
    parts = (_core.version, _core.source_digest, compiler.identity, processor(), source)
    key = hashlib.sha256(repr(parts).encode()).hexdigest()
    if key in _failures:
        raise CannotCompile(_failures[key])
    if key not in _libraries:
        try:
            _libraries[key] = _load(key, source, compiler)
        except CannotCompile as failure:
            _failures[key] = str(failure)
            raise
    return _libraries[key]


def address(library: ctypes.CDLL, name: str) -> int:
    found = ctypes.cast(library[name], ctypes.c_void_p).value
    assert found
    return found
