import csv
import gzip
import json
import os
import sys
from pathlib import Path

import pandas as pd
import pytest
from reference import AIRPORTS, kruskal, named_edges, output, run

import graphmsf
from graphmsf.runtime import progress


@pytest.mark.parametrize(
    "extra",
    [
        [],
        ["--stream"],
        ["--verify", "--algorithm", "classic", "--kernel", "pairwise"],
        ["--max", "--verify"],
    ],
)
def test_json(command, extra):
    status, out, err = command(AIRPORTS, "--json", "--stats", *extra)
    report, (edges, _) = json.loads(out), kruskal(graphmsf.read(AIRPORTS), "--max" in extra)
    assert (status, report["num_vertices"], report["num_edges"]) == (0, 3376, len(edges))
    assert report["total_weight"] == pytest.approx(sum(edge[2] for edge in edges))
    assert sum(done["hooks"] for done in report["stats"]) == len(edges)
    assert "weight is column 2 'km'" in err


def test_outputs(command):
    status, out, err = command(
        AIRPORTS, "-o", "f.csv", "--components", "c.tsv", "--plot", "f.png", "--stats", "-q"
    )
    assert (status, err) == (0, "")
    assert "3,376" in out and "kernel ms" in out
    assert named_edges(graphmsf.msf(graphmsf.read("f.csv"))) == named_edges(
        graphmsf.msf(graphmsf.read(AIRPORTS))
    )
    assert len(Path("c.tsv").read_text().splitlines()) == 1 + 3376
    assert Path("f.png").read_bytes().startswith(b"\x89PNG")


def test_points(command):
    Path("p.csv").write_text("name,x,y\na,0,0\nb,3,4\nc,3,5\n")
    words = "p.csv --format points --metric cityblock --min-samples 2 --verify --plot p.svg -o -"
    assert command(*words.split())[:2] == (0, "source,target,weight\na,b,7.0\nb,c,1.0\n")
    assert Path("p.svg").stat().st_size


ROWS = (
    'id,from,to,km,note\n007,a,b,-5,"=1+1"\n8,b,c,9,x\n9,a,c,2.50,"two\nlines, quoted"\n10,c,d,1,\n'
)
KEPT = ROWS.replace("8,b,c,9,x\n", "").replace('"=1+1"', "'=1+1")


@pytest.mark.parametrize("extra", [[], ["--stream"]])
def test_keep_columns(command, extra):
    Path("g.csv").write_text(ROWS)
    status, out, err = command("g.csv", "--keep-columns", "-o", "-", *extra)
    assert (status, out, err.count("source is column")) == (0, KEPT, 1)
    frame = pd.read_csv("g.csv").assign(shape=[[1, 2]] * 4)
    frame.to_parquet("g.parquet")
    assert command("g.parquet", "--keep-columns", "-o", "f.parquet", *extra)[0] == 0
    assert (
        pd.read_parquet("f.parquet")
        .astype(str)
        .equals(pd.read_parquet("g.parquet").iloc[[0, 2, 3]].reset_index(drop=True).astype(str))
    )
    assert command("g.parquet", "--keep-columns", "-o", "-")[1].endswith('10,c,d,1.0,,"[1, 2]"\n')
    Path("g.gr").write_text("p sp 2 1\na 1 2 3\n")
    assert "needs a table of edges" in command("g.gr", "--keep-columns", "-o", "f.csv")[2]


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [None, 2])
def test_keep_columns_from_a_pipe(ranks):
    assert (
        output("-m", "graphmsf", "-", "--keep-columns", "-o", "-", stdin=ROWS.encode(), ranks=ranks)
        == KEPT
    )


def test_positions_from_a_file(command, monkeypatch):
    drawn = []
    monkeypatch.setattr(graphmsf.Forest, "plot", lambda forest, ax, **_: drawn.append(forest) or ax)
    assert (
        command(
            AIRPORTS,
            "--plot",
            "f.png",
            "--positions",
            AIRPORTS.with_name("us_airports_positions.csv"),
        )[0]
        == 0
    )
    assert drawn[0].positions[drawn[0].labels.tolist().index("00M")].tolist() == [-89.235, 31.954]


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [None, 2])
def test_stats_fit_80_columns(ranks):
    lines = output("-m", "graphmsf", "rmat:scale=17", "--stats", ranks=ranks).splitlines()
    assert max(map(len, lines)) <= 80
    assert any("collect ms" in line for line in lines)


def test_stats_name_the_ranks_grid_and_threads(command):
    words = "rmat:scale=6", "--threads", 3
    plain = json.loads(command(*words, "--json")[1])
    report = json.loads(command(*words, "--json", "--stats")[1])
    assert report.pop("stats")
    added = {key: report[key] for key in report.keys() - plain.keys()}
    assert added == {"num_ranks": 1, "grid_shape": [1, 1], "threads_per_rank": [3]}
    lines = "  ranks         1\n  process grid  1 x 1\n  threads       3 per rank\n"
    assert lines in command(*words, "--stats")[1]
    assert "rank" not in command(*words)[1]


def test_stats_name_the_default_threads_for_a_graph_with_no_edges(command, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert "threads       1 per rank\n" in command("uniform:n=5,m=0", "--stats")[1]


@pytest.mark.mpi
def test_stats_on_ranks_that_differ_in_threads():
    script = """if True:
        from mpi4py import MPI
        from graphmsf.cli import main
        from graphmsf.grid.mpi import MpiGrid

        MpiGrid.cores = lambda grid: 2 - grid.rank
        for extra in [], ["--json"]:
            assert main(["rmat:scale=6", "--stats", *extra]) == 0
    """
    *lines, last = output("-c", script, ranks=2).splitlines()
    assert lines[6:9] == [
        "  ranks         2",
        "  process grid  2 x 1",
        "  threads       1 to 2 per rank",
    ]
    report = json.loads(last)
    assert (report["num_ranks"], report["grid_shape"]) == (2, [2, 1])
    assert report["threads_per_rank"] == [2, 1]


def test_a_generator_as_input(command):
    total = graphmsf.msf(graphmsf.generators.rmat(8, 4, seed=2).graph()).total_weight
    for extra in [], ["--stream"]:
        assert (
            json.loads(command("rmat:scale=8,edge_factor=4,seed=2", "--json", *extra)[1])[
                "total_weight"
            ]
            == total
        )


def test_an_infinite_total_is_valid_json(command):
    Path("g").write_text("1 2 inf\n")
    assert json.loads(command("g", "--json")[1], parse_constant=pytest.fail)[
        "total_weight"
    ] == float("inf")


def test_pipes():
    out = output("-m", "graphmsf", "-", "-o", "-", stdin=gzip.compress(b"a b 2\nb c 1\na c 3\n"))
    assert out == "source,target,weight\na,b,2\nb,c,1\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.mtx"], "absent.mtx: No such file"),
        (["."], "Is a directory"),
        (["g.csv"], "edge ('b', 'c') has a NaN"),
        (["g.csv", "--weight", "cost"], "no column 'cost'"),
        (["g.csv", "-o", "g.csv"], "overwrite the input"),
        (["g.csv", "-o", "out.xyz"], "cannot tell the format"),
        (["g.csv", "-o", "absent/out.csv"], "cannot write"),
        (["g.csv", "--plot", "out.xyz"], "kind of picture"),
        (["g.csv", "--encoding", "nope"], "unknown encoding"),
        (["g.csv", "--shortcut", "fast"], "--shortcut"),
        (["rmat:scale=31,edge_factor=9999"], "memory"),
        ([], "required: INPUT"),
    ],
)
def test_bad_input_exits_2_with_one_message(command, arguments, message):
    Path("g.csv").write_text("a,b,1\nb,c,nan\n")
    status, out, err = command(*arguments, "-q")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert os.listdir() == ["g.csv"]


def test_a_wrong_forest_exits_1(command, monkeypatch):
    solve = graphmsf.msf
    monkeypatch.setattr(
        graphmsf, "msf", lambda graph, **_: solve(graphmsf.generators.with_random_weights(graph))
    )
    status, out, err = command(AIRPORTS, "--verify")
    assert (status, out) == (1, "")
    assert "verification failed" in err


def test_progress_shows_only_on_a_terminal(command, monkeypatch):
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    assert "solving" not in command(AIRPORTS)[2]
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    err = command(AIRPORTS)[2]
    assert "reading" in err and "solving" in err


@pytest.mark.parametrize(
    ("flag", "text"), [("--help", "--shortcut"), ("--version", graphmsf.__version__)]
)
def test_help_imports_nothing_heavy(flag, text):
    done = run("-X", "importtime", "-m", "graphmsf", flag)
    assert done.returncode == 0 and text in done.stdout
    assert "numpy" not in done.stderr


def test_messages_spell_flags_and_warnings_outlast_quiet(command):
    Path("g.csv").write_text("u,v,minutes\n1,n/a,3\n")
    assert "--weight or --unweighted" in command("g.csv")[2]
    status, _, err = command("g.csv", "--weight", "minutes", "--quiet")
    assert (status, err.count("\n")) == (0, 1)
    assert err.startswith("graphmsf: warning: g.csv: label 'n/a'")
    with pytest.raises(ValueError, match="weight= or weight=False"):
        graphmsf.read("g.csv")


def test_choosing_the_columns_of_points(command):
    Path("p.tsv").write_text("#Name\tST\ta\tb\n7\t91\t1\t-1\n8\t95\t1\t2\n9\t99\t3\t2\n")
    points = "p.tsv", "--format", "points", "--json", "-q"
    for flags, total in (
        ("--metric differences --drop-columns ST --missing=-1,0", 1),
        ("--columns a,b --labels ST", 5),
        ("--columns 2", 2),
    ):
        status, out, err = command(*points, *flags.split())
        assert (status, json.loads(out)["total_weight"], err) == (0, total, "")
    assert "--missing=-1" in command(*points, "--metric", "differences")[2]
    assert "--format points" in command(AIRPORTS, "--columns", "km")[2]


def manifest():
    rows = []
    for folder in filter(None, os.environ.get("GRAPHMSF_GRAPHS", "").split(os.pathsep)):
        with open(Path(folder, "MANIFEST.tsv")) as file:
            rows += [
                row | {"path": str(Path(folder, row["file"]).resolve())}
                for row in csv.DictReader(file, delimiter="\t")
            ]
    return rows


@pytest.mark.parametrize(
    "row", [r for r in manifest() if r.get("without")], ids=lambda r: r["file"]
)
def test_public_files_without_their_options(command, row):
    status, _, err = command(row["path"], "--quiet")
    flag, _, value = row["options"].replace("=", " ").partition(" ")
    assert (f"{flag} {value}" if flag == "--format" else flag) in err
    assert len(err) < 800
    assert status == 2 or (row["without"], status, err[:18]) == ("warn", 0, "graphmsf: warning:")


@pytest.mark.parametrize("row", [r for r in manifest() if r.get("unsure")], ids=lambda r: r["file"])
def test_public_files_with_too_few_options_are_never_silently_wrong(command, row):
    status, out, err = command(row["path"], "--json", *row["unsure"].split())
    assert status in (0, 2)
    if status == 0 and "graphmsf: warning:" not in err:
        assert json.loads(out)["total_weight"] == pytest.approx(float(row["total_weight"]), 1e-12)


@pytest.mark.slow
@pytest.mark.skipif(not manifest(), reason="GRAPHMSF_GRAPHS names no folder of graphs")
@pytest.mark.parametrize("ranks", [None, 3])
@pytest.mark.parametrize("extra", ["--verify", "--stream"])
def test_public_graphs(ranks, extra):
    rows = manifest()
    commands = [[row["path"], "--json", extra, *row["options"].split()] for row in rows]
    script = f"from graphmsf.cli import main\nfor words in {commands!r}: assert main(words) == 0"
    done = run("-c", script, ranks=ranks)
    assert done.returncode == 0, done.stderr
    warned = [line for line in done.stderr.splitlines() if "warning" in line]
    assert all("1252" in line or "a name of its own (rows" in line for line in warned)
    for row, line in zip(rows, done.stdout.splitlines(), strict=True):
        report = json.loads(line)
        counts = [report[name] for name in ("num_vertices", "num_edges", "num_components")]
        assert counts == [int(row[name]) for name in ("vertices", "forest_edges", "components")], (
            row
        )
        total = json.loads(row["total_weight"])
        assert report["total_weight"] == (
            total if isinstance(total, int) else pytest.approx(total, 1e-12)
        ), row
