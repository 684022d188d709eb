import numpy as np

from yunlu.acoustics.legendre import contour
from yunlu.acoustics.measures import syllable_contours
from yunlu.formats.archive import Columns


def test_the_published_projection_gives_back_planted_coefficients():
    planted = np.array([5.3, 0.1, -0.04, 0.02])
    frames = Columns.of({"f0": np.exp(contour(planted, 30)), "energy": np.zeros(30), "voicing": np.ones(30)})
    found = syllable_contours(frames, np.array([0]), np.array([30]), robust=False)
    np.testing.assert_allclose(found.coefficients[:, 0], planted, atol=1e-9)
