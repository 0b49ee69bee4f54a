"""The interactive picture: its traces, and its page in a headless Chromium."""

import io
import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from reference import random_graph

import graphmsf
from graphmsf.cli import main

HOSTILE = "</script><b>x &amp; $y$"
BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
_QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]
# Where a trace's first point is on the screen.
_PIXEL = """name => {
    const plot = document.querySelector('.js-plotly-plot'), {xaxis, yaxis} = plot._fullLayout;
    const trace = plot._fullData.find(trace => trace.hovertext?.[0]?.startsWith(name));
    return [xaxis._offset + xaxis.l2p(trace.x[0]), yaxis._offset + yaxis.l2p(trace.y[0])];
}"""


def test_both_views_have_one_layout_and_one_styling():
    forest = graphmsf.msf(random_graph(60, 200))
    options = {"colors": np.arange(60) % 3 - 1, "sizes": np.arange(60)}
    ax, figure = forest.plot(**options), forest.explore(**options)
    drawn = {
        tuple(shapes.get_facecolors()[0, :3]): np.asarray(shapes.get_offsets()).tolist()
        for shapes in ax.collections
    }
    listed = [trace for trace in figure.data if trace.showlegend]
    assert [trace.name for trace in listed] == ["0", "1", "noise"]
    assert {trace.type for trace in figure.data} == {"scattergl"}
    assert drawn == {to_rgb(t.marker.color): np.column_stack([t.x, t.y]).tolist() for t in listed}


def test_a_merged_circle_lists_its_vertices():
    forest = graphmsf.msf(graphmsf.from_edges([("a", "b", 0), ("b", "c", 0), ("c", "d", 5)]))
    figure = forest.explore(colors=list("xxyy"), merge=0)
    hovers = {
        text for trace in figure.data if trace.hovertext is not None for text in trace.hovertext
    }
    assert hovers == {"a<br>b<br>c<br>x (2)<br>y (1)", "d<br>y", "weight 5"}
    assert [trace.legendgroup for trace in figure.data if trace.fill] == ["0", "1"]


@pytest.mark.slow
@pytest.mark.skipif(BROWSER is None, reason="needs Chromium")
def test_the_page_in_a_browser(tmp_path, monkeypatch):
    from playwright.sync_api import sync_playwright

    monkeypatch.chdir(tmp_path)
    name = "&amp;.csv"
    Path(name).write_text(f"from,to,km\n{HOSTILE},b,1\nb,c,2\n")
    Path("kinds.csv").write_text(f"id,<u>kind\n{HOSTILE},<a href='x'>one\nb,two\nc,two\n")
    assert main([name, "--plot", "t.html", "--colors", "kinds.csv"]) == 0
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=BROWSER, args=[*_QUIET, "--enable-unsafe-swiftshader"]
        )
        page = browser.new_page(offline=True)
        requests, errors = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", errors.append)
        page.goto(address := (tmp_path / "t.html").as_uri())
        page.wait_for_selector(".legendtext")
        x, y = page.evaluate(_PIXEL, "&lt;/script")

        def color():
            return imread(io.BytesIO(page.screenshot()))[round(y), round(x), :3]

        np.testing.assert_allclose(color(), to_rgb("#1f77b4"), atol=0.02)
        page.mouse.move(x, y)
        hover = page.wait_for_selector(".hovertext").text_content()
        assert hover == f"{HOSTILE}<u>kind: <a href='x'>one"
        assert page.locator(".legendtext").all_text_contents() == ["<a href='x'>one", "two"]
        assert page.locator(".gtitle").text_content().startswith(name)
        page.locator(".legendtoggle").first.click()
        page.wait_for_function(
            "document.querySelector('.js-plotly-plot').data.some(t => t.visible)"
        )
        assert not np.allclose(color(), to_rgb("#1f77b4"), atol=0.1)
        browser.close()
    assert (requests, errors) == ([address], [])
