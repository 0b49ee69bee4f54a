"""Tell whether a launcher started this process as one of several ranks, without starting MPI."""

import os
import re
import stat
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

MPI_VARIABLE = "GRAPHMSF_MPI"
NO_MPI_HINT = f"To run each process by itself, say --no-mpi or set {MPI_VARIABLE}=0"

# Each launcher's environment variables for the rank and the number of ranks ("" if it has none).
# Slurm's come last, since another launcher that runs inside a Slurm job leaves them set.
_LAUNCHERS = (
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    ("MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    ("JSM_NAMESPACE_RANK", "JSM_NAMESPACE_SIZE"),
    ("PMI_ID", ""),  # MPICH's, with -pmi-port
    ("PALS_RANKID", ""),
    ("ALPS_APP_PE", ""),
    ("PMIX_RANK", ""),
    ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
)
_LOCAL_SIZE_VARIABLES = "OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "PALS_LOCAL_SIZE"


class Launch(NamedTuple):
    rank: int = 0
    size: int | None = 1  #: None if the launcher does not say

    @property
    def is_several(self) -> bool:
        """Whether there is certainly more than one rank."""
        return self.rank > 0 or (self.size or 1) > 1


def mpi_override() -> bool | None:
    """Whether GRAPHMSF_MPI forces MPI on or off. None if it is unset or "auto"."""
    value = os.environ.get(MPI_VARIABLE, "").lower()
    if value not in ("", "auto", "0", "no", "false", "off", "1", "yes", "true", "on"):
        raise ValueError(f"{MPI_VARIABLE} must be 0, 1 or auto, not {value!r}")
    return None if value in ("", "auto") else value in ("1", "yes", "true", "on")


def detect_launch() -> Launch:
    """The rank and size from a launcher's variables, unless they were inherited from a rank."""
    for rank, size in _LAUNCHERS:
        size = size or _size_from_slurm(rank)
        mine, total = (os.environ.get(name, "") for name in (rank, size))
        if total.isdecimal() or (mine.isdecimal() and not size):
            if _is_child_of_a_rank(f"{rank}={mine}"):
                break
            return Launch(int(mine) if mine.isdecimal() else 0, int(total) if size else None)
    return Launch()


def _size_from_slurm(rank: str) -> str:
    """PMIx has no size variable. Name Slurm's if this is a one-task step, which needs no MPI."""
    is_slurm = os.environ.get("PMIX_NAMESPACE", "slurm").startswith("slurm")
    is_one_task = os.environ.get(rank) == "0" and os.environ.get("SLURM_STEP_NUM_TASKS") == "1"
    return "SLURM_STEP_NUM_TASKS" if rank == "PMIX_RANK" and is_slurm and is_one_task else ""


def is_under_open_mpi() -> bool:
    """Whether Open MPI's launcher started this process or an ancestor, and forwards its output."""
    return "OMPI_COMM_WORLD_RANK" in os.environ


def ranks_here() -> int:
    """The number of ranks on this machine, or 1 if the launcher does not say."""
    counts = (os.environ.get(name, "") for name in _LOCAL_SIZE_VARIABLES)
    return next((max(1, int(count)) for count in counts if count.isdecimal()), 1)


def _is_child_of_a_rank(variable: str) -> bool:
    """Whether PMI_FD is no open socket, or an ancestor with this "NAME=rank" has loaded MPI.

    A rank can connect to its launcher only once. A mere shell in between has not done so.
    """
    if (descriptor := os.environ.get("PMI_FD", "")).isdecimal():
        try:
            if not stat.S_ISSOCK(os.fstat(int(descriptor)).st_mode):
                return True
        except OSError:
            return True
    with suppress(OSError, ValueError, IndexError):  # where there is no /proc
        process = Path("/proc", str(os.getppid()))
        while variable.encode() in (process / "environ").read_bytes().split(b"\0"):
            if re.search(rb"/libmpi(ch|_\w+)?\.so", (process / "maps").read_bytes()):
                return True
            process = Path("/proc", (process / "stat").read_text().rpartition(")")[2].split()[1])
    return False


def mark_shared(error: BaseException, rank: int, size: int) -> None:
    if not is_shared(error):
        error.add_note(f"(raised on rank {rank} of {size})")


def is_shared(error: BaseException) -> bool:
    """Whether every rank is raising this error."""
    return any(note.startswith("(raised on rank") for note in getattr(error, "__notes__", ()))
