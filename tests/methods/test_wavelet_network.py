import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from srlib.methods.wavelet import Architecture
from srlib.papers.mei import evolve, mother_wavelet

X = np.linspace(-12, 12, 4001)


def test_the_mother_wavelet_is_admissible():
    # The transform is i w sqrt(2 pi) exp(-w^2 / 2), so eq. 2 (over |w|) comes to 2 pi.
    def power(w):
        return abs(np.trapezoid(mother_wavelet(X) * np.exp(-1j * w * X), X)) ** 2

    assert power(0) == pytest.approx(0, abs=1e-20)
    assert 2 * quad(lambda w: power(w) / w, 0, 12)[0] == pytest.approx(2 * np.pi)


@pytest.mark.parametrize(("dilation", "shift"), [(0, 0), (2, -3), (-0.5, 1)])
def test_dilating_and_shifting_keep_the_energy(dilation, shift):
    curve = Architecture(1, 1, 1, True, False).forward(np.array([[dilation, shift, 1.0]]), X[None])
    assert np.trapezoid(curve.ravel() ** 2, X) == pytest.approx(np.sqrt(np.pi) / 2)


def test_a_forward_pass_by_hand():
    # Inputs 1 and 1/2. Node one (d = 0, t = 1) sees 0 and -1/2; node two (d = 2, t = 3), 1 and -1.
    # So node one gives exp(-1/8) / 2, and node two's terms cancel. With t = 2 it sees 2 and 0.
    one, two = np.exp(-1 / 8) / 2, 2 * -2 * np.exp(-2)
    genes = np.array([[0.0, 2, 1, 3, 10, -1, 5, 7], [0, 2, 1, 2, 10, -1, 5, 7]])
    layout, x = Architecture(2, 2, 2, True, False), np.array([[1], [0.5]])
    expected = np.array([[10 * one, -one], [10 * one + 5 * two, -one + 7 * two]])
    assert layout.forward(genes, x)[..., 0] == pytest.approx(expected)
    y = np.array([[3.0], [4]])
    assert layout.score(genes, x, y) == pytest.approx(((expected - y.T) ** 2).sum(1) / 25)


@given(st.tuples(*[st.integers(1, 4)] * 3), st.booleans(), st.booleans(), st.integers(0, 999))
def test_the_population_at_once_equals_plain_loops(sizes, shared, lattice, seed):
    rng, layout = np.random.default_rng(seed), Architecture(*sizes, shared, lattice)
    genes, x = layout.draw_genes(rng, 3), rng.uniform(0, 3, (layout.inputs, 5))
    expected = np.zeros((3, layout.outputs, 5))
    for i, j, k, n in np.ndindex(3, layout.outputs, layout.nodes, layout.inputs):
        at = k if shared else k * layout.inputs + n
        d, t = genes[i, at], genes[i, layout.wavelets + at]
        d, t = (round(d), round(t)) if lattice else (d, t)
        z, weight = 2.0**d * x[n] - t, genes[i, 2 * layout.wavelets + k * layout.outputs + j]
        expected[i, j] += weight * -(2 ** (d / 2)) * z * np.exp(-(z**2) / 2)
    assert layout.forward(genes, x) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("shared", [True, False])
def test_shared_nodes_cannot_tell_their_inputs_apart(shared):
    layout, x = Architecture(3, 4, 1, shared, False), np.array([[0.2], [0.9], [1.4]])
    genes = layout.draw_genes(np.random.default_rng(0), 5)
    assert np.allclose(layout.forward(genes, x), layout.forward(genes, x[::-1])) == shared


@pytest.mark.parametrize("lattice", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_a_known_network_is_recovered(seed, lattice):
    rng, layout = np.random.default_rng(seed), Architecture(2, 1, 2, True, lattice)
    truth, x = np.array([[1.0, 2, 0.8, -0.4]]), rng.uniform(0, 2, (2, 60))
    y = layout.forward(truth, x)[0]
    options = {"generations": 400, "rivals": 1000, "mutation": (0.5, 0.005), "tolerance": 0}
    best, _ = evolve(rng, lambda g: layout.score(g, x, y), layout.draw_genes(rng, 30), **options)
    found = np.concatenate([part.ravel() for part in layout.unpack(best[None])])
    assert found == pytest.approx(truth[0], abs=0.01)
