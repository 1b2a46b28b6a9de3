"""What cannot be honoured is said."""

import numpy as np
import pytest
import scipy.integrate

import canonica
from problems import event, gravity, oscillator


@pytest.mark.parametrize(
    "options, error, text",
    [
        (dict(method="RK45"), ValueError, "SciPy's. Leave `method` out"),
        (dict(method="Radau"), ValueError, "radau_iia<5>"),
        (dict(method="LSODA"), ValueError, "radau_iia<5>"),
        (dict(method=scipy.integrate.DOP853), TypeError, "solver classes"),
        (dict(method="gaus<3>"), ValueError, "no method is called .gaus.; there are gauss"),
        (dict(method="gauss<0>"), ValueError, "node"),
        (dict(method="gauss<17>"), ValueError, "at most 16 stages"),
        (dict(method="hbvm<2, 3>"), ValueError, "1 <= S <= K"),
        (dict(method='gauss<2>"); int x; //'), ValueError, "cannot be read"),
        (dict(method="gauss<2>\0 x"), ValueError, "no method is called"),
        (dict(method="rk<skew<1, any>, gauss<3>>"), ValueError, "free parameter"),
        (dict(method="verlet"), ValueError, "solve_second_order"),
        (dict(method="lobatto_iiia_iiib<3>"), ValueError, "cannot tell them apart"),
        (dict(method="verlet", solver="newton"), ValueError, "explicit"),
        (dict(solver="fixed_point", jac=np.eye(2)), ValueError, "only solver"),
        (dict(solver="lu"), ValueError, "`solver` must be"),
        (dict(jac=np.eye(3)), ValueError, r"shape \(3, 3\), and not the shape \(2, 2\)"),
        (dict(rtoll=1e-3), TypeError, "no option 'rtoll'"),
        (dict(step=0.1, rtol=1e-3), ValueError, "cannot be honoured"),
        (dict(step=0.1, max_step=1), ValueError, "cannot be honoured"),
        (dict(step=0), ValueError, "positive"),
        (dict(step=np.nan), ValueError, "positive"),
        (dict(step=1e-300), ValueError, "step"),
        (dict(max_step=-1), ValueError, "positive"),
        (dict(first_step=2), ValueError, "exceeds"),
        (dict(rtol=-1), ValueError, "positive"),
        (dict(rtol=np.nan), ValueError, "positive"),
        (dict(atol=[1, 2, 3]), ValueError, "wrong shape"),
        (dict(t_eval=[0.5, 2]), ValueError, "not within"),
        (dict(t_eval=[0.5, 0.2]), ValueError, "sorted"),
        (dict(t_eval=[[0.5]]), ValueError, "1-dimensional"),
        (dict(t_eval=[0.5j]), TypeError, "real"),
        (dict(t_span=(0, 1, 2)), ValueError, "two numbers"),
        (dict(t_span=(0, np.nan)), ValueError, "NaN"),
        (dict(t_span=(0, np.inf)), ValueError, "terminal event"),
        (dict(y0=1.0), ValueError, "1-dimensional"),
        (dict(y0=[1, np.inf]), ValueError, "finite"),
        (dict(args=2.0), TypeError, "as a tuple"),
        (dict(events=[3]), TypeError, "must be a function"),
        (dict(events=event(lambda t, y: t, terminal=-1)), ValueError, "terminal"),
        (dict(events=event(lambda t, y: t, terminal=1.5)), ValueError, "terminal"),
        (dict(events=lambda t, y: y), ValueError, "event 0 returned an array of shape"),
        (dict(fun=lambda t, y: y[:1]), ValueError, "fun returned an array of shape"),
        (dict(fun=lambda t, y: None), TypeError, "returned None"),
        (dict(fun=lambda t, y: 1j * y), TypeError, "pass a complex start"),
        (dict(member_args=([1.0],)), ValueError, "for an ensemble"),
        (dict(y0=np.ones((3, 2)), member_args=([1.0],)), ValueError, "3 entries"),
        (dict(y0=np.ones((3, 2)), threads=0), ValueError, "at least 1"),
        (dict(progress="yes"), TypeError, "progress"),
    ],
)
def test_refused(options, error, text):
    with pytest.raises(error, match=text):
        canonica.solve_ivp(**dict(fun=oscillator, t_span=(0, 1), y0=[1, 0], compile=False) | options)


@pytest.mark.parametrize("name", ["lband", "uband", "jac_sparsity", "min_step", "rtol"])
def test_option_without_effect(name):
    with pytest.warns(UserWarning, match=f"`{name}`") as seen:
        assert canonica.solve_ivp(oscillator, (0, 1), [1, 0], compile=False, **{name: 1e-20}).success
    assert [warning.filename for warning in seen] == [__file__]


def test_states_that_do_not_go_together():
    with pytest.raises(ValueError, match="same shape"):
        canonica.solve_second_order(gravity, (0, 1), [1, 0], [0])
    with pytest.raises(TypeError, match="real state"):
        canonica.solve_potential(lambda t, q: q[0], (0, 1), [1j], [0])


def test_splitting_needs_a_separable_hamiltonian():
    with pytest.raises(ValueError, match="separable"):
        canonica.solve_hamiltonian(lambda t, q, p: (q[0] * p[0]) ** 2, (0, 1), [1], [1], method="verlet")
