"""Open the output: a standard stream, or a file that is replaced atomically."""

import errno
import os
import re
import secrets
import shutil
import signal
import stat
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from ...grid.launch import is_under_open_mpi
from ..source import COMPRESSIONS

_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


def descriptor_of(path: Any) -> int | None:
    """The open descriptor that `path` names, if any. Such a path is written to, never replaced."""
    name = os.fsdecode(path)
    if name == "-":
        return 1
    for descriptor in 1, 2:
        with suppress(OSError):
            stream = os.fstat(descriptor)  # on Windows, a console or a pipe has inode 0
            if stream.st_ino and os.path.samestat(os.stat(name), stream):
                return descriptor
    found = re.fullmatch(r"/(dev|proc/self)/fd/(\d+)", os.path.abspath(name))
    return int(found[2]) if found else None


def check_writable(path: Any, is_binary: bool = False) -> None:
    """Raise the error that writing to `path` would, as far as it can be predicted."""
    if (descriptor := descriptor_of(path)) is not None:
        if (is_binary or Path(path).suffix.lower() in COMPRESSIONS) and _is_forwarded(descriptor):
            raise ValueError(
                f"{os.fsdecode(path)}: Open MPI's launcher can cut binary data short on standard "
                f"{'output' if descriptor == 1 else 'error'}; write to a file instead"
            )
        return
    if os.path.isdir(path):
        cause = errno.EISDIR, "cannot write there; it is a folder"
    elif os.path.exists(path):
        # Check the mode bits too: `os.access` lets root write to a read-only file.
        if os.access(path, os.W_OK) and os.stat(path).st_mode & 0o222:
            return
        cause = errno.EACCES, "cannot write there; the file is read-only"
    elif not os.path.isdir(folder := os.path.dirname(os.path.realpath(path))):
        cause = errno.ENOENT, "cannot write there; its folder is missing"
    elif os.access(folder, os.W_OK):
        return
    else:
        cause = errno.EACCES, "cannot write there; its folder is read-only"
    raise OSError(*cause, os.fspath(path))


def _is_forwarded(descriptor: int) -> bool:
    """Whether mpirun may relay the stream: it is not redirected to a file or /dev/null."""
    if descriptor not in (1, 2) or not is_under_open_mpi():
        return False
    status = os.fstat(descriptor)
    return not (stat.S_ISREG(status.st_mode) or os.path.samestat(status, os.stat(os.devnull)))


@contextmanager
def atomic_file(path: Any) -> Iterator[Any]:
    """A binary file that replaces `path` once complete, compressed as the suffix says."""
    if os.fsdecode(path) == "-":
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    check_writable(path)
    try:
        with ExitStack() as files:
            if (descriptor := descriptor_of(path)) is not None:
                sys.stdout.flush()
                sys.stderr.flush()
            elif os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device
                descriptor = files.enter_context(open(path, "wb")).fileno()
            else:
                descriptor = files.enter_context(_draft_of(Path(os.path.realpath(path))))
            stream = files.enter_context(open(descriptor, "wb", closefd=False))
            if compression := COMPRESSIONS.get(Path(path).suffix.lower()):
                stream = files.enter_context(compression[1](stream, "wb"))
            yield stream
    except OSError as error:
        error.filename = os.fspath(path)
        raise


@contextmanager
def _draft_of(final: Path) -> Iterator[int]:
    """The descriptor of a temporary file, whose contents become those of `final` on success.

    It is renamed over `final`, or copied into it if a rename would lose the owner, mode or hard
    links, or if the folder is read-only.
    """
    old = final.stat() if final.exists() else None
    beside = old is None or os.access(final.parent, os.W_OK)
    folder = final.parent if beside else Path(tempfile.gettempdir())
    draft = folder / f".{final.name[:100]}.{secrets.token_hex(4)}.part"
    with ExitStack() as steps:
        steps.enter_context(_on_stop_signal(partial(_discard, draft)))
        steps.callback(draft.unlink, missing_ok=True)
        with open(_create(draft, 0o666 if old is None else 0o600), "rb+", buffering=0) as file:
            descriptor = file.fileno()
            yield descriptor
            can_replace = old is None or (
                beside and old.st_nlink == 1 and _copy_permissions(descriptor, final, old)
            )
            if not can_replace:
                _copy_into(final, descriptor)
                return
            os.fsync(descriptor)
            if not draft.exists():
                # Name the O_TMPFILE. Python follows the /proc symlink only if given a dir_fd.
                os.link(f"/proc/self/fd/{descriptor}", draft, src_dir_fd=descriptor)
        draft.replace(final)  # only now, since Windows renames no open file


def _discard(draft: Path) -> None:
    """Clean up on a fatal signal. Windows cannot delete an open file, so errors are ignored."""
    with suppress(OSError):
        draft.unlink()


def _create(draft: Path, mode: int) -> int:
    """Create the draft, unnamed (O_TMPFILE) if possible, so that even SIGKILL leaves nothing."""
    if hasattr(os, "O_TMPFILE") and os.path.isdir("/proc/self/fd"):
        with suppress(OSError):  # as on most network file systems
            return os.open(draft.parent, os.O_TMPFILE | os.O_RDWR, mode)
    return os.open(draft, os.O_CREAT | os.O_EXCL | os.O_RDWR | getattr(os, "O_BINARY", 0), mode)


def _copy_permissions(descriptor: int, final: Path, old: os.stat_result) -> bool:
    """Give the draft the owner, mode and extended attributes of `final`; False on failure."""
    try:
        if (old.st_uid, old.st_gid) != os.fstat(descriptor)[stat.ST_UID : stat.ST_GID + 1]:
            os.fchown(descriptor, old.st_uid, old.st_gid)
        if hasattr(os, "fchmod"):  # Windows's only mode bit is read-only, refused earlier
            os.fchmod(descriptor, stat.S_IMODE(old.st_mode))
    except (OSError, AttributeError):
        return False
    with suppress(OSError, AttributeError):  # where the system has no extended attributes
        for name in os.listxattr(final):
            os.setxattr(descriptor, name, os.getxattr(final, name))
    return True


def _copy_into(final: Path, descriptor: int) -> None:
    """Overwrite `final`. That is not atomic, so reserve the space first and defer signals."""
    with (
        open(descriptor, "rb", closefd=False) as draft,
        open(final, "rb+") as file,
        _on_stop_signal(None),
    ):
        size, before = os.fstat(descriptor).st_size, os.fstat(file.fileno()).st_size
        if size > before and hasattr(os, "posix_fallocate"):
            try:
                os.posix_fallocate(file.fileno(), before, size - before)
            except OSError as error:
                file.truncate(before)
                if error.errno in (errno.ENOSPC, errno.EDQUOT):
                    raise
        draft.seek(0)
        shutil.copyfileobj(draft, file)
        file.truncate()
        os.fsync(file.fileno())


@contextmanager
def _on_stop_signal(clean_up: Callable[[], object] | None) -> Iterator[None]:
    """Call `clean_up` before a signal ends the process; with None, defer signals to the end."""
    handlers: dict[int, Any] = {}
    received = []

    def restore() -> None:
        for number, handler in handlers.items():
            signal.signal(number, handler)

    def stop(number: int, _: Any) -> None:
        received.append(number)
        if clean_up is not None:
            clean_up()
            restore()
            signal.raise_signal(number)

    if threading.current_thread() is threading.main_thread():
        for number in _STOP_SIGNALS if clean_up else [*_STOP_SIGNALS, signal.SIGINT]:
            # A custom handler might not end the process, so defer it but never clean up for it.
            handler = signal.getsignal(number)
            if handler == signal.SIG_DFL or (handler and not clean_up):
                handlers[number] = signal.signal(number, stop)
    try:
        yield
    finally:
        restore()
        for number in received[:1]:
            signal.raise_signal(number)
