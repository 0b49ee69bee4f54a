"""The ``graphmsf`` command: its entry point, and the exit status for each kind of error.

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

from ..grid.launch import Launch, detect_launch, is_shared, mpi_override
from ..runtime.messages import shell_spelling
from .arguments import parse

FAILED, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141
# At Python's default threshold, garbage collection can take a tenth of the command's time.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def start() -> int:
    """The console script: `main`, plus garbage collector settings for the whole process."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    status = main()
    gc.freeze()  # spares the collection at exit from scanning every object
    return status


def main(argv: Sequence[str] | None = None) -> int:
    comm, rank = None, 0
    try:
        words = list(sys.argv[1:] if argv is None else argv)
        launch = _detect_launch(words)
        rank, failure = launch.rank, None
        try:
            with contextlib.redirect_stdout(io.StringIO() if rank else sys.stdout):
                arguments = parse(words)  # --help and --version end here, before MPI
        except ValueError as error:
            failure = error
        if launch.size != 1:
            comm = _world()
            rank = 0 if comm is None else comm.rank
        with _share_errors(comm):
            if failure is not None:
                raise failure
        if arguments.precompile:
            _precompile(arguments, comm)
        else:
            from .command import run

            run(arguments, comm)
        sys.stdout.flush()
    except BaseException as error:
        with shell_spelling():  # str(error) may name options, which must read as --flags
            status, message = _explain(error)
        # If MPI failed to start, every rank reports it, since any of them may be killed first.
        only_this_rank = not is_shared(error)
        if message and (rank == 0 or only_this_rank):
            print(message, file=sys.stderr, flush=True)
        if comm is not None:
            # Abort if other ranks may be waiting for this one. Otherwise let rank 0 print first.
            comm.Abort(status or FAILED) if only_this_rank else comm.Barrier()
        return status
    return 0


def _precompile(arguments: Namespace, comm: Any) -> None:
    """Every rank compiles everything, since the ranks may not share a cache folder."""
    from ..api.precompile import precompile

    verbose = not arguments.quiet and (comm is None or comm.rank == 0)
    with _share_errors(comm):
        precompile(threads=arguments.threads, progress=verbose)
    if verbose:
        print("Everything is compiled.")


def _detect_launch(words: list[str]) -> Launch:
    """Find this process's rank before parsing, so that only rank 0 reports a bad command line."""
    flags = [word for word in words if word in ("--mpi", "--no-mpi")]
    wanted = flags[-1] == "--mpi" if flags else mpi_override()
    if wanted is None:
        return detect_launch()
    return detect_launch()._replace(size=None) if wanted else Launch()


def _world() -> Any:
    """COMM_WORLD if there are several ranks, and otherwise None."""
    from ..grid.mpi import world

    return comm if (comm := world()).size > 1 else None


def _share_errors(comm: Any) -> contextlib.AbstractContextManager[Any]:
    """A block in which an error on any rank is raised on all ranks."""
    if comm is None:
        return contextlib.nullcontext()
    from ..grid.communicator import open_grid

    return open_grid(comm)


def _explain(error: BaseException) -> tuple[int, str]:
    """Return the exit status and the message for an error."""
    if isinstance(error, SystemExit):  # --help and --version
        return 0, ""
    if isinstance(error, KeyboardInterrupt):
        return INTERRUPTED, "graphmsf: interrupted"
    if isinstance(error, BrokenPipeError):
        # Python flushes stdout at exit, which would raise the error again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED, ""
    if isinstance(error, MemoryError):
        return BAD_INPUT, "graphmsf: error: out of memory; try --stream, or more machines"
    if isinstance(error, OSError) and error.filename:
        return BAD_INPUT, f"graphmsf: error: {error.filename}: {error.strerror}"
    if type(error).__name__ == "VerificationError":  # by name, to avoid a heavy import
        return FAILED, f"graphmsf: verification failed: {error}"
    if isinstance(error, ValueError | TypeError | OSError | ImportError):
        return BAD_INPUT, f"graphmsf: error: {error}"
    return FAILED, "".join(traceback.format_exception(error)).rstrip()
