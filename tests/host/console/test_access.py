from contextlib import suppress

import pytest

from hal.link.pairing import plain_secret
from host.console.access import MAX_BODY_BYTES, is_loopback
from host.console.server import open_console
from host.errors import InputError
from host.record.writer import JobWriter
from tests.host.console.helper import ask, console_on, practice_site

SECRET = "0123-4567-89ab-cdef"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    outside = tmp_path_factory.mktemp("access")
    jobs = outside / "jobs"
    for folder in (jobs / "one", outside / "private"):
        JobWriter.create(folder).close()
        (folder / "report.html").write_text(f"report of {folder.name}", encoding="ascii")
    with practice_site(jobs) as site:
        yield site


@pytest.fixture(scope="module")
def guarded(site):
    with console_on(site.cart, site.jobs, secret=plain_secret(SECRET)) as guarded:
        yield guarded


@pytest.mark.parametrize("host", ["127.0.0.1", "127.8.0.1", "::1", "localhost", "LocalHost"])
def test_loopback_is_known_by_its_spelling(host):
    assert is_loopback(host)


@pytest.mark.parametrize(
    "host", ["", "0.0.0.0", "::", "192.0.2.1", "localhost.example", "127.0.0.1.example"]
)
def test_any_other_address_is_not_served_without_a_secret(host, tmp_path, monkeypatch):
    monkeypatch.setattr("socket.create_server", lambda *_, **__: pytest.fail("it listened"))
    with pytest.raises(InputError, match="secret"), open_console(None, tmp_path, (host, 0)):
        pass


@pytest.mark.parametrize("origin", [None, "null", "http://other.example", "http://127.0.0.1:1"])
def test_another_site_cannot_work_a_valve(site, origin):
    assert site.open_valve("zero", Origin=origin).status == 403
    assert not site.on


@pytest.mark.parametrize("host", ["other.example:8320", "127.0.0.1.example", "[", ""])
def test_a_name_that_was_rebound_to_loopback_gets_nothing(site, host):
    assert site.get("/view/cart", Host=host).status == 403
    assert site.open_valve("zero", Host=host, Origin=f"http://{host}").status == 403
    assert not site.on


def test_a_link_cannot_give_an_order(site):
    assert site.get("/order/switch?open=zero&cylinder_lpm=2").status == 405


@pytest.mark.parametrize("path", ["/", "/jobs/one/report.html", "/nowhere"])
def test_nothing_may_be_framed(site, path):
    headers = site.get(path).headers
    assert headers["X-Frame-Options"] == "DENY"
    assert "frame-ancestors 'none'" in headers["Content-Security-Policy"]


def test_a_report_is_served_without_the_right_to_run_scripts(site):
    answer = site.get("/jobs/one/report.html")
    assert answer.text == "report of one"
    policy = answer.headers["Content-Security-Policy"]
    assert policy.startswith("sandbox")
    assert "allow-scripts" not in policy


@pytest.mark.parametrize(
    "path",
    [
        "/jobs/../private/report.html",
        "/jobs/..%2Fprivate/report.html",
        "/jobs/..%5Cprivate/report.html",
        "/jobs/one/..%2F..%2Fprivate%2Freport.html",
        "/jobs/one%00/report.html",
        "/jobs/one/journal.jsonl",
        "/static/../access.py",
        "/static/%2e%2e/access.py",
        "/static/%00",
    ],
)
def test_no_other_path_is_served(site, path):
    assert site.get(path).status == 404


def test_no_link_leads_out_of_the_jobs(site):
    private = site.jobs.parent / "private"
    try:
        (site.jobs / "linked").symlink_to(private, target_is_directory=True)
        (site.jobs / "one" / "results.csv").symlink_to(private / "report.html")
    except OSError:
        pytest.skip("this account cannot make links")
    assert site.get("/jobs/linked/report.html").status == 404
    assert site.get("/jobs/one/results.csv").status == 404
    listing = site.get("/view/jobs").text
    assert "/jobs/one/report.html" in listing
    assert "linked" not in listing
    assert "results.csv" not in listing


def test_a_request_is_bounded(site):
    assert ask(site.url, "/order/note", "", Content_Length=str(MAX_BODY_BYTES + 1)).status == 413
    assert ask(site.url, "/order/note", "0\r\n\r\n", Transfer_Encoding="chunked").status == 411
    with suppress(ConnectionError):  # It may hang up before it has been sent it all.
        assert site.get("/", Padding="x" * 1_000_000).status == 400


@pytest.mark.parametrize(
    ("order", "body"),
    [
        ("command", '{"do": "answer", "ask": 1}'),
        ("command", '{"do": "start", "program": "standby"}'),
        ("command", "[" * 5000),
        ("reply", '{"yes": true}'),
        ("note", b"\xff"),
        ("switch", '{"open": "zero", "cylinder_lpm": "NaN"}'),
        ("practice", '{"speed": 0}'),
        ("practice", '{"inject": "gremlins"}'),
        ("take-up", '{"job": "../private"}'),
        ("take-up", '{"job": "one"}'),
        ("start", '{"cylinders.": "x", "analytes.x.gas": "CO"}'),
        ("resume", "{}"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_bad_order_is_refused_in_words(site, order, body):
    answer = ask(site.url, f"/order/{order}", body)
    assert answer.status == 422
    assert answer["error"]
    assert site.status["state"] == "idle"


@pytest.mark.parametrize("cookie", [None, "ftircart=", "ftircart=é", f"ftircart={SECRET}"])
def test_with_a_secret_nothing_is_shown_or_done_without_it(guarded, cookie):
    for path in ("/", "/view/cart", "/view/jobs", "/jobs/one/report.html", "/static/console.js"):
        answer = guarded.get(path, Cookie=cookie)
        assert answer.status == 401
        assert "secret" in answer.text
    assert guarded.open_valve("zero", Cookie=cookie).status == 401
    assert guarded.order("abort", Cookie=cookie).status == 401


@pytest.mark.parametrize(
    "body", ["", "secret=", "secret=0123", f"secret={SECRET}0", b"secret=\xff"]
)
def test_a_wrong_secret_earns_no_cookie(guarded, body):
    answer = ask(guarded.url, "/login", body)
    assert answer.status == 401
    assert "Set-Cookie" not in answer.headers


def test_the_secret_opens_it_under_any_name_but_not_to_other_sites(guarded):
    given = ask(guarded.url, "/login", "secret=0123+4567+89AB+CDEF").headers["Set-Cookie"]
    assert "HttpOnly" in given
    assert "SameSite=strict" in given
    cookie = given.partition(";")[0]
    assert guarded.get("/view/cart", Cookie=cookie, Host="trailer.example:8320").status == 200
    assert guarded.open_valve("zero", Cookie=cookie, Origin="http://other.example").status == 403
