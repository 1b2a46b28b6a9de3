from decimal import Decimal, localcontext

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import canonica


def test_gauss_2_is_the_method_of_the_textbook():
    method = canonica.method("Gauss 2")
    with localcontext(prec=80):
        corner = Decimal(1) / 4 - Decimal(3).sqrt() / 6
    assert method.name == "gauss<2>" and method.a_hat is None
    assert method.a[0].tolist() == [0.25, float(corner)] and method.b.tolist() == [0.5, 0.5]
    with localcontext(prec=60):
        assert method.decimals(60).a[0][1] == +corner
    assert method.closed_form().a[0] == ["1/4", "1/4 - sqrt(3)/6"]
    with pytest.raises(ValueError, match="read-only"):
        method.b[0] = 1


def test_gauss_20_has_the_nodes_of_numpy():
    method, (nodes, weights) = canonica.method("gauss<20>"), np.polynomial.legendre.leggauss(20)
    assert_allclose([2 * method.c - 1, 2 * method.b], [nodes, weights], atol=4e-15)
    assert (method.order, method.closed_form()) == (40, None)


@pytest.mark.parametrize(
    "name, order, symplectic, symmetric",
    [
        ("gauss<8>", 16, True, True),
        ("radau_iia<3>", 5, False, False),
        ("radau_ib<3>", 5, True, False),
        ("lobatto_iiia_iiib<4>", 6, True, True),
        ("hbvm<4, 2>", 4, False, True),
        ("rk<skew<1, 1/2>, gauss<3>>", 4, True, True),
        ("verlet", 2, True, True),
    ],
)
def test_proved_properties(name, order, symplectic, symmetric):
    method = canonica.method(name)
    assert (method.order, method.is_symplectic, method.is_symmetric) == (order, symplectic, symmetric)
    assert method.is_order_proved and canonica.method(method.name) is method


def test_decimal_weights_are_not_called_proved():
    method = canonica.method("blanes_casas_escorihuela<8>")
    assert (method.separable_order, method.nystrom_order) == (4, 8)
    assert not method.is_order_proved and 25 <= method.order_digits <= 30 and method.closed_form() is None
    assert_allclose([method.b.sum(), method.b_hat.sum()], 1)


def test_pair():
    method = canonica.method("lobatto_iiia_iiib<2>")
    assert_array_equal([method.a, method.a_hat], [[[0, 0], [0.5, 0.5]], [[0.5, 0], [0.5, 0]]])


def test_every_name_is_a_method():
    names = [name.replace("<R>", "<3>").replace("<K, S>", "<3, 2>") for name in canonica.method_names()]
    assert {"gauss<3>", "verlet"} <= set(names)
    assert [canonica.method(name).name for name in names] == names
