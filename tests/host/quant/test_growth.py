import numpy as np
import pytest

from host.quant.calibration.growth import Growth

LEVELS = np.array([0.02, 0.06, 0.15, 0.4, 1.0])


@pytest.mark.parametrize("amount", [-0.1, 0, 0.01, 0.1, 0.7, 1, 3])
def test_beers_law_is_kept_exactly(amount):
    weights, slopes = Growth([LEVELS]).weights(np.array([amount]))
    assert (weights @ LEVELS, slopes @ LEVELS) == pytest.approx((amount, 1))


@pytest.mark.parametrize("amount", [0.01, 0.04, 0.1, 0.25, 0.7])
def test_a_saturating_line_is_followed(amount):
    def line(amounts):
        return np.sqrt(1 + 8 * amounts) - 1

    growth = Growth([LEVELS, np.array([1.0])])
    weights, slopes = growth.weights(np.array([amount, 0.5]))
    assert weights[:5] @ line(LEVELS) == pytest.approx(line(amount), rel=0.01)
    assert slopes[:5] @ line(LEVELS) == pytest.approx(4 / np.sqrt(1 + 8 * amount), rel=0.03)
    assert weights[5] == pytest.approx(0.5)
