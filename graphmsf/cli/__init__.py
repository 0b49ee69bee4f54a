"""The ``graphmsf`` command: start it, and turn every way of failing into an exit status.

Nothing heavy is imported until the arguments are known to be good.
"""

import contextlib
import gc
import io
import os
import sys
import traceback
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from ..grid.launch import Launch, is_shared, launched, switch
from ..runtime.messages import shell_spelling
from .arguments import parse

WRONG, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def start() -> int:
    """`main`, as the whole of a process. Seeking cycles in its modules would take a tenth."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    status = main()
    gc.freeze()  # or the exit would look at them all once more
    return status


def main(argv: Sequence[str] | None = None) -> int:
    comm, rank = None, 0
    try:
        words = list(sys.argv[1:] if argv is None else argv)
        launch = _launch(words)
        rank, failure = launch.rank, None
        try:
            with contextlib.redirect_stdout(io.StringIO() if rank else sys.stdout):
                arguments = parse(words)  # --help and --version end here, before MPI
        except ValueError as error:
            failure = error
        if launch.size != 1:
            comm = _world()
            rank = 0 if comm is None else comm.rank
        with _together(comm):
            if failure is not None:
                raise failure
        if arguments.precompile:
            _precompile(arguments, comm)
        else:
            from .command import run

            run(arguments, comm)
        sys.stdout.flush()
    except BaseException as error:
        with shell_spelling():  # some errors are worded only when they are shown
            status, message = _explain(error)
        alone = not is_shared(error)  # also if MPI did not start, when any rank may be first to die
        if message and (rank == 0 or alone):
            print(message, file=sys.stderr, flush=True)
        if comm is not None:
            # The others may be waiting for this rank, or must wait until rank 0 has spoken.
            comm.Abort(status or WRONG) if alone else comm.Barrier()
        return status
    return 0


def _precompile(arguments: Namespace, comm: Any) -> None:
    """Each rank does it all, since they may not share a folder."""
    from ..api.precompile import precompile

    speaks = not arguments.quiet and (comm is None or comm.rank == 0)
    with _together(comm):
        precompile(threads=arguments.threads, progress=speaks)
    if speaks:
        print("Everything is compiled.")


def _launch(words: list[str]) -> Launch:
    """The flags are looked for first, since even a faulty command line is reported by one rank."""
    flags = [word for word in words if word in ("--mpi", "--no-mpi")]
    wanted = flags[-1] == "--mpi" if flags else switch()
    if wanted is None:
        return launched()
    return launched()._replace(size=None) if wanted else Launch()


def _world() -> Any:
    """COMM_WORLD if there are several ranks, and otherwise None."""
    from ..grid.mpi import world

    return comm if (comm := world()).size > 1 else None


def _together(comm: Any) -> contextlib.AbstractContextManager[Any]:
    if comm is None:
        return contextlib.nullcontext()
    from ..grid.communicator import open_grid

    return open_grid(comm)


def _explain(error: BaseException) -> tuple[int, str]:
    """The exit status and the message."""
    if isinstance(error, SystemExit):  # --help and --version
        return 0, ""
    if isinstance(error, KeyboardInterrupt):
        return INTERRUPTED, "graphmsf: interrupted"
    if isinstance(error, BrokenPipeError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the exit flushes again
        return PIPE_CLOSED, ""
    if isinstance(error, MemoryError):
        return BAD_INPUT, "graphmsf: error: out of memory; try --stream, or more machines"
    if isinstance(error, OSError) and error.filename:
        return BAD_INPUT, f"graphmsf: error: {error.filename}: {error.strerror}"
    if type(error).__name__ == "VerificationError":
        return WRONG, f"graphmsf: verification failed: {error}"
    if isinstance(error, ValueError | TypeError | OSError | ImportError):
        return BAD_INPUT, f"graphmsf: error: {error}"
    return WRONG, "".join(traceback.format_exception(error)).rstrip()
