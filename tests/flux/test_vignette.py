"""Every number that the soilfoodwebs vignette (Buchkowski 2023) prints for these analyses."""

import numpy as np
import pytest

import workbench as fw
from tests.flux.webs import as_printed, by_name, matrix


@pytest.fixture
def necromass(soil):
    nodes = soil.nodes.assign(recycling=0.0).to_dict("records")
    pool = {"name": "Necromass", "biomass": 100, "c_to_n": 5, "recycling": 1}
    eaters = [{"consumer": c, "resource": "Necromass"} for c in ("Prey1", "Prey2", "Microbe")]
    return fw.FoodWeb(
        "necromass", [*nodes, nodes[-1] | pool], soil.links.to_dict("records") + eaters
    )


def test_fluxes(soil):
    result = fw.fluxes(soil)
    nodes, links = result.nodes, result.links
    assert as_printed(
        nodes.consumption, "3.278689e-01 9.308371e+01 1.945262e+01 3.600201e+04 2.524394e+04"
    )
    assert as_printed(nodes.mineralized_c, "0.100000 36.302648 6.127575 25201.407313 0.000000")
    assert as_printed(
        nodes.mineralized_n, "0.01880342 -2.98928393 -0.23343141 -150.00837686 0.00000000"
    )
    assert as_printed(
        links.mineralized_n, "0.01196581 0.006837607 0.01633488 -3.0056188 -0.2334314 -150.0083769"
    )
    assert as_printed(links.flux_c, "0.2017654 0.1261034 0.6031342 92.48058 19.45262 36002.01045")


def test_correction(soil):
    web = fw.correct(soil).web
    assert as_printed(web.links.preference, "1.00000 1.00000 184.00000 1.00000 1.00000 1.00000")
    assert as_printed(web.nodes.production, "0.5000000 0.4000000 0.1666667 0.3000000 1.0000000")
    assert as_printed(
        fw.fluxes(web).nodes.mineralized_n, "1.880342e-02 0.0e-12 0.0e-12 -1.507052e+02 0.0e-12"
    )


def test_correction_with_a_diet_limit(soil):
    web = fw.correct(soil, limits={("Prey1", "Microbe"): 0.2}).web
    assert as_printed(web.links.preference, "1.00000 1.00000 38.33333 1.00000 1.00000 1.00000")
    assert as_printed(web.nodes.production, "0.5000000 0.2480000 0.1666667 0.3000000 1.0000000")


def test_contributions(soil):
    nodes = fw.contributions(soil).nodes
    assert as_printed(nodes.direct_c, "3.961347e-06 1.438074e-03 2.427345e-04 9.983152e-01 0.0e-12")
    assert as_printed(
        nodes.direct_n, "-0.0001227279 0.0195107322 0.0015235815 0.9790884142 0.0e-12"
    )
    assert as_printed(
        nodes.indirect_c, "2.410963e-05 3.709909e-05 -7.783569e-06 0.0e-14 -8.548112e-03"
    )
    assert as_printed(
        nodes.indirect_n, "2.362742e-04 -6.907725e-05 -9.776173e-05 -2.345553e-04 1.016577e+00"
    )


def test_inputs(soil):
    result = fw.inputs(soil)
    carbon, nitrogen = result.nodes.input_c, result.nodes.input_n
    assert as_printed([carbon[4], nitrogen[4], carbon[4] / nitrogen[4]], "25368 -151 -168")
    assert as_printed(
        [result.summary["mineralized_c"], result.summary["mineralized_n"]], "25368 -151"
    )
    assert not carbon[:4].any()
    assert as_printed(result.nodes.mineralized_c, "0.10000 36.30265 13.13052 25318.47018 0.00000")
    assert as_printed(
        result.nodes.mineralized_n, "0.01880342 0.00000000 0.00000000 -150.70517965 0.00000000"
    )


def test_inputs_with_a_necromass_pool(necromass):
    budget = fw.inputs(necromass).budget.set_index("item")
    assert as_printed(budget.loc["In: added to Detritus"], "36086 1203")
    lost = budget.loc["Out: lost from Necromass"]
    assert as_printed([lost.c, lost.n, lost.c / lost.n], "10838 1352 8")
    assert as_printed([budget.c["Out: mineralized"], budget.n["In: immobilized"]], "25248 150")
    assert budget.loc["Total in"].tolist() == pytest.approx(budget.loc["Total out"].tolist())


def jacobian_of(result):
    names = list(result.nodes.name)
    wide = result.jacobian.pivot(index="name", columns="with_respect_to", values="value")
    return wide.reindex(index=names, columns=names).fillna(0).to_numpy()


def test_stability(soil):
    result = fw.stability(soil, smin=True)
    assert as_printed(
        jacobian_of(result),
        """0.0e-9       0.007692308  7.692308e-03  0.0e-12      0.0e-12
           -2.017654    0.0e-9       0.0e-12       1.466774e-03 7.971596e-06
           -1.261034    0.0e-12      0.0e-9        0.0e-12      1.902973e-06
           0.0e-12      -6.346616813 0.0e-12       0.0e-9       7.862879e-03
           2.278689     1.793401176  -2.641488     -2.816830    -2.624094e-02""",
    )
    values = result.eigenvalues
    assert as_printed(
        values.real, "-0.001573304 -0.005289296 -0.005289296 -0.007044524 -0.007044524"
    )
    assert as_printed(values.imaginary, "0.0000000 0.1263491 -0.1263491 0.2010952 -0.2010952")
    assert as_printed(result.summary["max_real_eigenvalue"], "-0.001573304")
    assert result.summary["stability"] == "stable"
    # The vignette's 0.004 is the top of a doubling search.
    assert as_printed(result.summary["smin"], "0.0020175")
    assert as_printed(
        result.nodes.leading_mode,
        "3.452614e-08 1.237190e-03 1.237183e-03 6.809188e-03 9.999753e-01",
    )
    effects = matrix(result, "effect_on_resource")
    assert as_printed(effects[0, 1], "-2.017654")


def test_eigenvectors(soil):
    values, vectors = np.linalg.eig(jacobian_of(fw.stability(soil)))
    printed = {
        0.2010952: (
            "9.857894e-06 -1.026049e-03 -3.180124e-04 -7.144527e-03 9.974407e-01",
            "5.10678e-05 1.47423e-04 6.35186e-05 -7.11323e-02 0.00000",
        ),
        0.1263491: (
            "6.505374e-06 3.392426e-04 5.352138e-04 -7.710979e-03 9.989658e-01",
            "-5.351043e-05 1.161714e-04 2.747616e-05 -4.480378e-02 0.00000",
        ),
    }
    for frequency, (real, imaginary) in printed.items():
        vector = vectors[:, np.argmin(abs(values.imag - frequency))]
        vector = vector * np.sign(vector[-1].real)
        assert as_printed(vector.real, real)
        assert as_printed(vector.imag, imaginary)


def test_decomposition(soil):
    result = fw.decompose(soil, times=[0, 10])
    assert as_printed(result.pools.k, "0.02616952")
    assert as_printed(result.summary["k_of_all_pools"], "0.02616952")
    assert as_printed(result.effects.direct, "0.0000000000 0.0025607998 0.0005386456 0.9969005546")
    assert as_printed(
        result.effects.indirect, "4.767834e-05 1.428502e-05 -1.363312e-05 -1.670087e-05"
    )
    end = result.curves[result.curves.time == 10]
    assert end.remaining[end.without.isna()].item() == pytest.approx(np.exp(-0.2616952))
    no_microbe = 0.02616952 * (1 - 0.9969005546 + 1.670087e-05)
    assert end.remaining[end.without == "Microbe"].item() == pytest.approx(np.exp(-10 * no_microbe))
    assert by_name(result.written_back("nodes"), "decomposition_rate") == {
        "Detritus": result.pools.k[0]
    }
