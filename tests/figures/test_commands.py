import pytest
from matplotlib.image import imread

import workbench as fw
from tests.structure.webs import linked
from tests.support import run

# A figure's options, and some text that they must put on it.
FIGURES = {
    "web": (["--width-by", "flux_n", "--size-by", "none"], "Nitrogen flux"),
    "matrix": (["--analysis", "inputs"], "Carbon flux"),
    "mineralization": (["--element", "n", "--top", "3"], "The 3 largest of 5"),
    "contributions": (["--title", "From $1 to $2"], "From $1 to $2"),
    "decomposition": (["--until", "10"], "Without Microbe"),
    "eigenvalues": (["--analysis", "stability --no-correct"], "Largest real part"),
    "series": (["--analysis", "simulate soil --until 2", "--absolute"], "Biomass (g C/ha)"),
    "uncertainty": (["--draws", "20", "--analysis", "contributions"], "interval of 20 draws"),
    "sweep": (["--vary-node", "Microbe", "death_rate=1:3:1"], "Death rate of Microbe"),
}


@pytest.mark.parametrize("figure", FIGURES)
def test_each_figure(figure, tmp_path):
    options, text = FIGURES[figure]
    result = run("plot", figure, "example:soil", *options, "-o", "figure.svg")
    assert result.stdout == ""
    assert text in (tmp_path / "figure.svg").read_text("utf-8")
    assert [path.name for path in tmp_path.iterdir()] == ["figure.svg"]


def test_the_web_is_the_default_and_the_store_is_left_alone(embedded_location, soil, tmp_path):
    with fw.open_store() as store:
        store.save(soil.with_values(name="../up/soil"))
        run("plot", "--dpi", 50, "../up/soil", "--size", 5, 4)
        assert store.history("../up/soil").runs.empty
    assert imread(tmp_path / "up-soil-web.png").shape[:2] == (200, 250)


@pytest.mark.parametrize(("ending", "start"), [("PDF", b"%PDF"), ("svg", b"<?xml")])
def test_the_same_figure_gives_the_same_file(ending, start, tmp_path):
    for name in "ab":
        run("plot", "matrix", "example:soil", "-o", f"{name}.{ending}")
    first, second = ((tmp_path / f"{name}.{ending}").read_bytes() for name in "ab")
    assert first.startswith(start)
    assert first == second


def test_letters_that_the_font_lacks_are_reported_once():
    with pytest.warns(fw.FoodWebWarning, match="The font has no") as caught:
        fw.save_figure(fw.plot_web(linked("鲤鱼>藻")), "carp.png", dpi=40)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["example:soil", "-o", "nodes.csv"], 2, "End it in .png, .svg or .pdf"),
        (["matrx", "example:soil"], 2, "no figure 'matrx'. Name one of web, matrix"),
        (["series", "example:soil"], 2, "--analysis"),
        (["series", "example:soil", "--analysis", "flux"], 2, "needs the result of a simulation"),
        (["web", "example:soil", "--label", "Prey1", "--no-labels"], 2, "not both"),
        (["web", "example:soil", "--size", 100, 100], 1, "lower dpi"),
        (["contributions", "example:atn"], 1, "no losses"),
    ],
)
def test_a_refusal_writes_nothing(arguments, code, message, tmp_path):
    assert message in run("plot", *arguments, code=code).stderr
    assert not list(tmp_path.iterdir())


def test_a_report_never_takes_a_data_files_name(tmp_path):
    (tmp_path / "links.csv").write_text("mine")
    assert "must end in .html" in run("report", "example:soil", "-o", "links.csv", code=2).stderr
    assert (tmp_path / "links.csv").read_text() == "mine"
    assert "one of the two" in run("report", code=2).stderr
