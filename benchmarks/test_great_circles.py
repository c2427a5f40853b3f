import numpy as np
import pytest

from pyfar.geometry.great_circles import great_circle
from tests.truth import frame

THETA, PHI = 0.67, 1.07


def with_numpy(heading, distance):
    start, down, across = frame(THETA, PHI)
    cosine, sine = np.cos(distance), np.sin(distance)
    x, y, z = (
        start[i] * cosine + (down[i] * np.cos(heading) + across[i] * np.sin(heading)) * sine
        for i in range(3)
    )
    return np.arctan2(np.sqrt(x * x + y * y), z), np.arctan2(y, x)


@pytest.mark.parametrize("circles", [1, 1000])
def test_ten_million_points(race, circles):
    heading = np.linspace(0.3, 3, circles)[:, None]
    distance = np.linspace(-np.pi, np.pi, 10**7 // circles)
    exact = with_numpy(heading.astype(np.longdouble), distance[::997].astype(np.longdouble))

    def error(angles):
        return np.abs(frame(*(a[:, ::997] for a in angles))[0] - frame(*exact)[0]).max()

    race(
        f"10 million points on {circles} great circle{'s' * (circles > 1)}",
        lambda: great_circle(THETA, PHI, heading, distance),
        {"NumPy": lambda: with_numpy(heading, distance)},
        error=error,
        rounds=3,
    )
