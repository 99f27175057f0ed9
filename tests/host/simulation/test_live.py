"""The simulated cart that a host connects to."""

from datetime import datetime, timedelta

from hal.sim.scanner import Exposure
from host.simulation.live import LiveCart

NITROGEN = Exposure(1, 0, 30, {}, 752, 191, path_share=1, soiling=0, beam=1, nonlinearity=0)


def test_a_restarted_cart_does_not_repeat_its_spectra(tmp_path):
    now = datetime.now().astimezone()
    _, first = LiveCart(tmp_path).site.file_of(NITROGEN, now)
    (tmp_path / "clock.txt").write_text((now + timedelta(hours=1)).isoformat(), encoding="ascii")
    _, second = LiveCart(tmp_path).site.file_of(NITROGEN, now)
    assert first != second
