"""The classical method of Kutta."""
from fractions import Fraction

import numpy as np

half = Fraction(1, 2)
A = np.zeros((4, 4), dtype=object)
A[1, 0] = A[2, 1] = half
A[3, :3] = [0, 0, 1]
b = np.array([1, 2, 2, 1]) / 6
c = [0, half, half, 1]
