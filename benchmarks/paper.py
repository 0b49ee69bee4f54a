"""The paper's experiment on the two kernels, for each of the three algorithms."""

from graphmsf.runtime.options import ALGORITHMS, KERNELS

from .graphs import generate, symmetric
from .measure import MB, header, row
from .peers import contest, ours


def variants() -> None:
    """Multilinear against pairwise on R-MAT of scale 17 and edge factor 8."""
    A = symmetric(U := generate("rmat:scale=17,edge_factor=8"))
    contenders = {(a, k): ours(A, algorithm=a, kernel=k) for a in ALGORITHMS[::-1] for k in KERNELS}
    header("algorithm", "kernel", "rounds", "entries read", "ms", "of that, kernel ms", "peak MB")
    for names, timing in contest(U, contenders, 15).items():
        stats = contenders[names][0]().stats
        kernel = 1000 * sum(record.seconds["kernel"] for record in stats)
        row(
            *names,
            len(stats),
            f"{sum(record.entries for record in stats):,}",
            timing,
            kernel,
            timing.peak / MB,
        )
