import subprocess
import sys

import pint
import pytest

from graph_schema import units
from graph_schema.errors import UnknownNameError
from graph_schema.units import Mass, RateUnit, read_unit
from graph_schema.units.symbols import MEASURES

DAY, YEAR = 86400, 365.25 * 86400


@pytest.mark.parametrize(
    ("spellings", "meaning"),
    [
        (
            "mg C m-2 d-1|mgC m-2 d-1|mgC/m2/day|MGC/M2/D|MgC/M2/Day|mg C·m⁻²·d⁻¹|mg.C.m-2.d-1|"
            "mg C m$^{-2}$ d$^{-1}$|mg C/(m2 d)|mg C/m2*d|mgCm-2d-1|mg C m−2 day−1|mg-C/m^2/d|"
            "milligrams of carbon per square metre per day|mg C m -2 d -1|mg m-2 d-1 (C)|"
            "mg C/m2 per d-1|mg C m<sup>-2</sup> d<sup>-1</sup>|\xa0mg\xa0C/m2/d ",
            ("mass", 1e-3, "carbon", "area", 1, DAY),
        ),
        ("gC/m²/yr|g C m-2 a-1|g C m**-2 y**-1", ("mass", 1, "carbon", "area", 1, YEAR)),
        (
            "g_dwt_m2|dry g.m2|gDW/m2|g dry weight/m2|g dry wt. m-2|g DM m-2|g (dry) / sq m",
            ("mass", 1, "dry", "area", 1, None),
        ),
        ("t km^-2|t/km²|tons/km2|mt/km2|tonnes per km2", ("mass", 1e6, None, "area", 1e6, None)),
        ("g ww|gWW|g wet weight|g fresh mass|wet g|g FM", ("mass", 1, "fresh", None, None, None)),
        ("g AFDW m-2|g OM/m2|g ash-free dry mass/m2", ("mass", 1, "ash-free", "area", 1, None)),
        ("kcal|Kcal|kilocalories", ("energy", 4184, None, None, None, None)),
        ("KCAL/M2/YR|KC/M-2/YR", ("energy", 4184, None, "area", 1, YEAR)),
        ("W/m2|J m-2 s-1|J/m2 per second", ("energy", 1, None, "area", 1, 1)),
        ("µg N/L|μg N l-1|ugN dm-3", ("mass", 1e-6, "nitrogen", "volume", 1e-3, None)),
        ("mgm-2|mg/ind/m2", ("mass", 1e-3, None, "area", 1, None)),
        ("g.ml", ("mass", 1, None, "volume", 1e-6, None)),
        ("mmol C m-3", ("mass", 0.012011, "carbon", "volume", 1, None)),
        ("Mg C/ha|10^3 kg C/ha|10³ kg C ha-1", ("mass", 1e6, "carbon", "area", 1e4, None)),
        ("ug C/g soil|µg C g-1 dry soil", ("mass", 1e-6, "carbon", "soil mass", 1, None)),
        ("lb/acre", ("mass", 453.59237, None, "area", 4046.8564224, None)),
        (
            "N/m2|indiv_m2|ind. m-2|no./m2|#/m2|individuals per m²",
            ("count", 1, None, "area", 1, None),
        ),
        ("ind/100 cm2|ind/0.01 m2", ("count", 1, None, "area", 0.01, None)),
        ("m^-3|1/m3|per cubic meter", (None, 1, None, "volume", 1, None)),
        ("1/day|d-1|days|Day", (None, 1, None, None, None, DAY)),
    ],
)
def test_units_are_read_as_papers_write_them(spellings, meaning):
    for text in spellings.split("|"):
        unit = read_unit(text)
        per = (unit.extent.dimension, unit.extent.size) if unit.extent else (None, None)
        read = (unit.amount, unit.size, unit.substance, *per, unit.seconds)
        assert read == pytest.approx(meaning), text


IN_DOUBT = (
    "|Mg|Mg/m2|MG/HA|Cal/m2|tons/acre|mg C/m2/summer|log10 g|g/m|g/m2/m3|g/d/yr|mmol/m2|g C dry|"
    "kJ C|C/m2|m^2|g2|g/0 m2|g 5|%|g O2/m2|mm3/L|g/plot|g kg|g/m2 pa|ind/stone|" + "g " * 500
)


@pytest.mark.parametrize("text", IN_DOUBT.split("|"), ids=lambda text: text[:20])
def test_a_unit_in_doubt_is_refused(text):
    with pytest.raises(UnknownNameError, match="Unknown unit"):
        read_unit(text)
    assert not units.is_unit(text)


def test_the_usual_measures_agree_with_pint():
    registry = pint.UnitRegistry()
    bases = {"mass": "g", "energy": "J", "power": "W", "moles": "mol", "time": "s", "length": "m"}
    ours_alone = "gr gm gramme mt ton kc sqm sqkm daily wk mo y annum annual yearly"
    for word, measure in MEASURES.items():
        if word not in ours_alone.split() and measure.dimension != "count":
            size = registry.Quantity(1, word).m_as(f"{bases[measure.dimension]}**{measure.power}")
            assert measure.size == pytest.approx(size, rel=1e-12), word


def test_usual_units_do_not_load_pint():
    code = "from graph_schema.units import *; import sys; read_unit('mg C m-2 d-1'); "
    assert not subprocess.call([sys.executable, "-c", code + "sys.exit('pint' in sys.modules)"])


def test_each_quantity_takes_only_its_kind_of_unit():
    assert units.mass_unit("mg dw/ind", "body mass") == Mass(1e-3, "dry")
    assert units.rate_unit("J/g dry/h") == RateUnit(3600, 1, Mass(1, "dry"))
    assert units.rate_unit("mW") == RateUnit(1, 1e-3)
    assert units.abundance_unit("m^-2") == units.abundance_unit("ind/sqm")
    for read, text in [
        (units.biomass_unit, "g/m2/d"),
        (units.abundance_unit, "g/m2"),
        (units.abundance_unit, "1000 ind/m2"),
        (units.seconds_in, "g/d"),
        (units.rate_unit, "J/m2/d"),
    ]:
        with pytest.raises(UnknownNameError):
            read(text)


@pytest.mark.parametrize(
    ("unit", "meta", "columns", "factor", "words"),
    [
        ("mg C m-2 d-1", {}, (), 0.36525, ""),
        ("kg C/ha per year", {}, (), 0.1, ""),
        ("g ww m-2 yr-1", {}, (), 0.1, "0.1 g C per g fresh mass"),
        ("g dw/m2/yr", {"carbon_per_dry_mass": "0,4"}, (), 0.4, "0.4 g C per g dry mass"),
        ("kcal m-2 yr-1", {}, (), 4.184 / 46, "46 kJ per g C"),
        ("t/km2 per year", {}, ("pb",), 0.1, "Ecopath"),
        ("kg/ha per year", {}, ("c_to_n",), 0.1, "c_to_n"),
        ("kg/ha per year", {}, (), None, "does not say"),
        ("g dw/m2/yr", {"carbon_per_dry_mass": 45}, (), None, "carbon_per_dry_mass"),
        ("mg N/m2/d", {}, ("c_to_n",), None, "nitrogen"),
        ("mg C/m3/d", {}, (), None, "per volume"),
        ("g C/m2", {}, (), None, "no unit of time"),
        ("g C/m2/summer", {}, (), None, "unknown unit"),
        (None, {}, (), None, "no unit"),
    ],
)
def test_conversion_to_the_standard_flux(unit, meta, columns, factor, words):
    conversion = units.flux_conversion(unit, meta, columns)
    assert conversion.factor == pytest.approx(factor)
    said = conversion.obstacle or "; ".join(conversion.assumptions)
    assert words in said and bool(words) == bool(said)
