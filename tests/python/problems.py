"""Problems with known solutions. Tests that share a function also share its compilation."""

import numpy as np


def oscillator(t, y, omega=1.0):
    return [y[1], -omega * omega * y[0]]


def kepler(t, y, mu=1.0):
    q, v = y[:2], y[2:]
    return np.concatenate([v, -mu * q / np.linalg.norm(q) ** 3])


def gravity(t, q, mu=1.0):
    return -mu * q / np.linalg.norm(q) ** 3


def pericentre(e):
    """Of an orbit with the period 2 pi."""
    return np.array([1 - e, 0, 0, np.sqrt((1 + e) / (1 - e))])


def kepler_position(e, t):
    anomaly = np.full_like(t, np.pi) + (t - t % (2 * np.pi))
    for _ in range(50):
        anomaly -= (anomaly - e * np.sin(anomaly) - t) / (1 - e * np.cos(anomaly))
    return np.array([np.cos(anomaly) - e, np.sqrt(1 - e * e) * np.sin(anomaly)])


def event(function, **attributes):
    function.__dict__.update(attributes)
    return function
