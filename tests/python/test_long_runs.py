"""Interrupts, progress, threads and exceptions. The runs here would take hours if nothing ended them."""

import signal
import threading

import numpy as np
import pytest

import canonica
from problems import kepler, oscillator, pericentre

ENDLESS = (0, 1e12)


class Enough(Exception):
    pass


@pytest.mark.parametrize(
    "options",
    ["y0=start", "y0=start, compile=False", "y0=[start] * 3, threads=2", "y0=[start] * 3, threads=1"]
    + ["y0=[start] * 70, method='gauss<4>', step=1 / 64, threads=2"],
)
def test_ctrl_c(python, options):
    process = python(
        f"""
        import signal, numpy as np, canonica
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits none
        def kepler(t, y, mu=1.0):
            return np.concatenate([y[2:], -mu * y[:2] / np.linalg.norm(y[:2]) ** 3])
        start = [1.0, 0, 0, 1]
        try:
            canonica.solve_ivp(kepler, (0, 1e12), t_eval=[], progress=lambda done: print(flush=True), {options})
        except KeyboardInterrupt:
            print("interrupted")
        """
    )
    with process:
        try:
            process.stdout.readline()
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60)[0].strip() == "interrupted"
        finally:
            process.kill()


def test_gil_is_released():
    """A thread that needs the GIL for each count gets far between two reports of the run."""
    count, counts, is_over = [0], [], threading.Event()

    def counter():
        while not is_over.wait(0.001):
            count[0] += 1

    def progress(done):
        counts.append(count[0])
        if len(counts) == 6:
            raise Enough

    thread = threading.Thread(target=counter)
    thread.start()
    try:
        with pytest.raises(Enough):
            canonica.solve_ivp(kepler, ENDLESS, pericentre(0.5), t_eval=[], progress=progress)
    finally:
        is_over.set()
        thread.join()
    assert max(np.diff(counts)) > 3


def test_progress(capsys):
    fractions = []

    def progress(done):
        fractions.append(done)
        if len(fractions) == 3:
            raise Enough

    with pytest.raises(Enough):
        canonica.solve_ivp(kepler, ENDLESS, pericentre(0.5), t_eval=[], progress=progress)
    assert 0 < fractions[0] < fractions[1] < fractions[2] < 1
    canonica.solve_ivp(kepler, (0, 1), pericentre(0.5), progress=True)
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize("where", ["fun", "events", "jac"])
@pytest.mark.parametrize("starts", [[1, 0], [[1, 0], [2, 0]]])
@pytest.mark.parametrize("error", [Enough("mine"), KeyboardInterrupt()])
def test_exception_passes_through(where, starts, error):
    usual = dict(fun=oscillator, events=lambda t, y: y[0], jac=lambda t, y: [[0, 1], [-1, 0]])

    def failing(t, y):
        if t > 1:
            raise error
        return usual[where](t, y)

    options = dict(fun=oscillator, threads=2 if np.ndim(starts) == 2 else None) | {where: failing}
    with pytest.raises(type(error)) as caught:
        canonica.solve_ivp(t_span=ENDLESS, y0=starts, compile=False, **options)
    assert caught.value is error and caught.traceback[-1].name == "failing"


def test_exception_in_the_search_for_a_zero():
    """A compiled integrator leaves that search to the extension module, and the exception crosses both."""

    def failing(t, y):
        if abs(y[0]) < 1e-9:
            raise Enough
        return y[0]

    with pytest.warns(canonica.CallbackWarning), pytest.raises(Enough):
        canonica.solve_ivp(oscillator, (0, 2), [1, 0], events=failing)


def test_solve_within_a_callback():
    def outer(t, y):
        return canonica.solve_ivp(oscillator, (0, t), [1, 0], compile=False).y[:1, -1]

    assert canonica.solve_ivp(outer, (0, 0.5), [0], step=0.5, compile=False).y[0, -1] == pytest.approx(
        np.sin(0.5)
    )
