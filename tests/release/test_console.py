"""The console still answers a release's routes, orders and form."""

from tests.release.pinned import pinned
from tools.release.console import practice_console
from tools.release.shapes import lost


def test_every_route_answers_as_it_did(release, samples):
    with practice_console(samples) as browser:
        for request in pinned(release, "console"):
            now = browser.ask(request["path"], request["body"], request["status"])
            assert lost(request["keys"], now) == [], request["path"]
