import pytest

from graph_schema.taxa import tidy_name


@pytest.mark.parametrize(
    "name",
    [
        "Daphnia pulex",
        " daphnia_PULEX ",
        "Daphnia\xa0 pulex",
        "Daphnia pulex Leydig, 1860",
        "Daphnia pulex (Leydig, 1860)",
    ],
)
def test_spellings_of_one_taxon(name):
    assert tidy_name(name) == "Daphnia pulex"


@pytest.mark.parametrize(
    "name",
    [
        "sp. 1",
        "Baetis sp. A",
        "Baetis sp2",
        "Baetis cf. rhodani",
        "Unidentified",
        "Others",
        "S12",
        "A",
        "NA",
        "?",
    ],
)
def test_placeholders_are_no_taxon(name):
    assert tidy_name(name) is None


def test_alike_is_not_the_same():
    assert len({tidy_name(n) for n in ("Daphnia pulex", "Daphnia pulicaria", "Daphnia sp.")}) == 3
