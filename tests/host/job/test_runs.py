import math
from types import SimpleNamespace

from pytest import approx

from host.emissions.results import RunReadings, emissions
from host.emissions.settings import EmissionSettings
from host.job.runs import time_weights_s


def scans(*spans):
    return [SimpleNamespace(time_s=start, end_s=end) for start, end in spans]


def test_even_spectra_weigh_alike():
    assert time_weights_s(scans((0, 30), (60, 90), (120, 150)), []) == [60, 60, 60]
    assert time_weights_s(scans((5, 35)), []) == [30]


def test_short_scans_do_not_outvote_long_ones():
    spans = [(0, 60), (60, 120), *((120 + n, 121 + n) for n in range(120))]
    weights = time_weights_s(scans(*spans), [])
    assert sum(weights[:2]) == sum(weights[2:]) == 120


def test_a_lost_spectrums_time_goes_to_its_neighbours_and_a_pause_to_nobody():
    spans = scans((0, 10), (10, 20), (30, 40), (40, 50), (62, 72), (72, 82))
    assert time_weights_s(spans, [(50, 62), (700, math.inf)]) == [10, 15, 15, 10, 10, 10]


def test_the_spectra_beside_a_leak_check_do_not_stand_for_its_minutes():
    assert time_weights_s(scans((0, 10), (10, 20), (500, 510), (510, 520)), []) == [10] * 4


def test_sparse_samples_stand_for_the_time_between_them():
    spans = scans((0, 10), (10, 20), (20, 30), (120, 130), (220, 230), (320, 330))
    assert time_weights_s(spans, []) == [10, 10, 55, 100, 100, 100]


def test_emissions_take_the_same_weights():
    run = RunReadings("Run 1", {"CO": [10, 40]}, {"CO": [1, 1]}, [90, 30], [1, 50])
    [result] = emissions([run], ["CO"], EmissionSettings()).gases[0].runs
    assert (result.values["ppm-wet"], result.spectra) == (approx(17.5), 51)
