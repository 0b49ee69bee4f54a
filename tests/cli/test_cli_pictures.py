from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from graphmsf.forest.drawing import picture_files


@pytest.fixture
def colored(command, monkeypatch):
    """The command's status, errors, and the colours that it draws with."""
    Path("g.csv").write_text("source,target,weight\n1,2,0\n2,3,4\n")
    seen = {}
    monkeypatch.setattr(
        picture_files, "save_picture", lambda *_, **plot_options: seen.update(plot_options)
    )

    def call(table, *words, name="m.txt"):
        if table is not None:
            Path(name).write_text(table)
        status, _, err = command(
            "g.csv", "--plot", "t.png", "-o", "f.csv", "--colors", name, *words
        )
        return status, err, seen.get("colors")

    return call


@pytest.mark.parametrize("delimiter", ",;\t")
def test_it_finds_the_column_of_labels(colored, delimiter):
    table = "No.,Host,ID\n1,cow,3\n1,,1\n2,NA,2\n2,pig,9\n".replace(",", delimiter)
    status, err, colors = colored(table, "--color-by", "host")
    assert (status, colors, colors.name) == (0, {3: "cow", 1: None, 2: "NA"}, "Host")
    assert "the labels are in column 'ID'" in err and "warning" not in err


def test_numbers_and_vertices_that_the_file_lacks(colored):
    _, err, colors = colored("id,age\n1,2.5\n2,NA\n")
    assert colors == {1: 2.5, 2: None}
    assert "warning: m.txt has no row for 1 of the 3 vertices, which are grey: 3" in err
    assert colored("id,zip\n1,007\n2,7\n")[2] == {1: "007", 2: "7"}


@pytest.mark.parametrize("name", ["m.xlsx", "m.parquet"])
def test_other_kinds_of_table(colored, name):
    table = pd.DataFrame({"id": [1, 2, 3], "year": [2005, 2006, 2005]})
    (table.to_excel if "xlsx" in name else table.to_parquet)(name, index=False)
    assert colored(None, name=name)[2] == {1: 2005, 2: 2006, 3: 2005}


@pytest.mark.parametrize(
    ("table", "words", "message"),
    [
        ("id,a,b\n1,x,y\n", [], "choose a column with --color-by; there are 'id', 'a', 'b'"),
        ("id,a\n1,x\n", ["--color-by=c"], "there is no column 'c'"),
        ("id,a\nq,x\n", [], "no column holds the vertices' labels, such as 1, 2, 3"),
        ("id,a\n1,x\n1,y\n", [], "1 has both 'x' and 'y'"),
        ("id,a\n1,x,y\n", [], "row 1 has 3 cells, and the header 2"),
    ],
)
def test_refusals_write_nothing(colored, table, words, message):
    status, err, _ = colored(table, *words)
    assert status == 2 and message in err and not Path("f.csv").exists()


def test_a_picture_with_everything(command):
    Path("g.csv").write_text("source,target,weight,note\na,b,0,=1+1\nb,c,4.50,007\n")
    Path("m.csv").write_text("name,host\na,cow\nb,pig\nc,pig\n")
    words = "g.csv --plot t.svg --colors m.csv --merge 0 --keep-columns -o t.xlsx"
    assert command(*words.split())[0] == 0
    assert all(f"<!-- {text} -->" in Path("t.svg").read_text() for text in ("host", "cow", "pig"))
    rows = list(openpyxl.load_workbook("t.xlsx").active.values)
    assert rows[1:] == [("a", "b", 0, "=1+1"), ("b", "c", 4.5, "007")]
