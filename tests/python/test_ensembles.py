import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import canonica
from problems import event, kepler, kepler_position, oscillator, pericentre

TIMES = np.linspace(0, 4, 5)


@pytest.mark.parametrize("options", [dict(method="gauss<4>", step=1 / 64), {}])
def test_orbits_whatever_the_threads(options):
    eccentricities = np.linspace(0, 0.5, 101)
    starts = [pericentre(e) for e in eccentricities]
    one, three = (
        canonica.solve_ivp(kepler, (0, 4), starts, t_eval=TIMES, threads=n, **options) for n in (1, 3)
    )
    assert one.success and one.y.shape == (101, 4, 5) and not one.status.any()
    assert_allclose(one.y[:, :2], [kepler_position(e, TIMES) for e in eccentricities], atol=1e-13)
    assert_array_equal(one.y, three.y)
    assert_array_equal(one.y_last, one.y[:, :, -1])


def well(t, q, scale, k):
    return scale * (k[0] * q + k[1] * q**3)


@pytest.mark.parametrize("compile", [True, False])
def test_members_have_their_own_parameters_and_failures(compile):
    """The first is harmonic, and the second is q = 1 / (1 - t)."""
    k = np.tile([[-2.0, 0], [0, 1]], (20, 1))
    result = canonica.solve_second_order(
        well, (0, 1.5), [1.0], np.ones((40, 1)), args=(2,), member_args=(k,), t_eval=[0.5, 1.5], step=1 / 32,
        compile=compile, threads=2,
    )  # fmt: skip
    assert not result.success and result.message.startswith(
        "20 of 40 members have failed. The first is member 1,"
    )
    assert_array_equal(result.status, np.tile([0, -1], 20))
    assert list(result.failures) == list(range(1, 40, 2))
    assert_allclose(result.q[::2, 0], np.tile(np.cos([1, 3]) + np.sin([1, 3]) / 2, (20, 1)), rtol=1e-13)
    assert_allclose(result.q[1::2, 0], np.tile([2, np.nan], (20, 1)), rtol=1e-13)
    assert_allclose(result.y_last[1::2, 0], 1 / (1 - result.t_last[1::2]), rtol=1e-6)


def test_events_and_dense_output():
    omegas = np.array([1.0, 2.0, 0.1])
    zero = event(lambda t, y, omega: omega * y[0], terminal=True)
    result = canonica.solve_ivp(
        oscillator, (0, 3), np.tile([1, 0], (3, 1)), events=zero, dense_output=True, member_args=(omegas,)
    )
    assert result.status.tolist() == [1, 1, 0] and result.t.tolist() == [0, 3]
    assert_allclose(result.t_last, [np.pi / 2, np.pi / 4, 3], rtol=1e-14)
    assert [len(found[0]) for found in result.t_events] == [1, 1, 0]
    assert_allclose([sol(0.5)[0] for sol in result.sol], np.cos(omegas / 2), rtol=1e-14)
    assert_allclose(result.y[:, 0, 1], [np.nan, np.nan, np.cos(0.3)], rtol=1e-14)


def test_one_warning_for_all_members():
    with pytest.warns(
        RuntimeWarning, match="2 of 3 members have a warning. The first is member 1, at t"
    ) as seen:
        canonica.solve_ivp(kepler, (0, 0.3), [pericentre(e) for e in (0, 0.9, 0.9)], step=0.3, compile=False)
    assert len(seen) == 1
