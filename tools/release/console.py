"""A visit to the practice console that uses every route, over HTTP."""

import json
import re
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path

from tools.release.running import MAX_WAIT_S, serving
from tools.release.shapes import Json, keys, tidy

_SECRET = "a-secret-for-one-visit-only"
_FORM = {
    "program": "standby",
    "rules": "m320",
    "path_m": "5",
    "site.name": "Boiler house",
    "spike.tracer": "SF6",
    "spike.percent": "8",
    "runs.count": "3",
    "runs.length_min": "60",
    "runs.interval_s": "60",
    "runs.screening_min": "10",
    "cem.hours": "0",
    "analytes.0.gas": "CO",
    "analytes.0.detection_limit_ppm": "10",
    "analytes.0.uncertainty_percent": "20",
    "cylinders.1.id": "CTS-1",
    "cylinders.1.use": "cts",
    "cylinders.1.ppm": "C2H4 = 100",
    "cylinders.1.tolerance_percent": "2",
    "cylinders.1.expires": "2099-12-31",
}

# In order: the path, the body of a POST or None for a GET, and the status that is waited for.
VISIT: list[tuple[str, Json, int]] = [
    ("/static/console.css", None, 200),
    ("/", None, 401),
    ("/login", f"secret={_SECRET}", 303),
    ("/", None, 200),
    ("/view/cart", None, 200),
    ("/view/jobs", None, 200),
    ("/jobs/hosted/report.html", None, 200),
    ("/jobs/hosted/report.pdf", None, 200),
    ("/jobs/hosted/report.xlsx", None, 200),
    ("/jobs/hosted/results.csv", None, 200),
    ("/order/practice", {"speed": 30, "inject": "cell-leak"}, 200),
    ("/order/practice", {"repair": "cell-leak"}, 200),
    ("/order/switch", {"open": "zero", "cylinder_lpm": "1", "flood": False}, 200),
    ("/order/switch", {"shut": "zero", "cylinder_lpm": "1"}, 200),
    ("/order/renew", {"hold": "lapsed"}, 200),
    ("/order/release", {}, 200),
    ("/order/take-up", {"job": "no-such-job"}, 422),
    ("/order/resume", {}, 422),
    ("/order/dry-run", _FORM | {"program": "shut-down"}, 200),
    ("/order/dry-run", _FORM | {"path_m": "far"}, 422),
    ("/order/start", _FORM, 200),
    ("/order/note", {"text": "Port B"}, 200),
    ("/order/reply", {"prompt": 0, "yes": True}, 200),
    ("/order/void", {"run": "Run 1", "reason": "An upset"}, 200),
    ("/order/command", {"do": "clear"}, 200),
    ("/order/command", {"do": "pause"}, 200),
    ("/order/command", {"do": "continue"}, 200),
    ("/view/job?hours=1", None, 200),
    ("/view/spectrum?gas=CO", None, 200),
    ("/order/command", {"do": "stop"}, 200),
    ("/order/abort", {}, 200),
]


class Browser:
    def __init__(self, port: int) -> None:
        self._address = f"127.0.0.1:{port}"
        self._cookie = ""

    def ask(self, path: str, body: Json, wanted: int) -> list[str]:
        """The answer's keys. An order is given again while the cart is not ready for it."""
        deadline_s = time.monotonic() + MAX_WAIT_S / 4
        while True:
            status, kind, data = self._request(path, body)
            if status == wanted:
                return _answer_keys(kind, data, body)
            if status not in (422, 503) or time.monotonic() > deadline_s:
                raise ValueError(f"{path} gave {status}, not {wanted}: {data[:300]!r}")
            time.sleep(0.1)

    def _request(self, path: str, body: Json) -> tuple[int, str, bytes]:
        is_form = isinstance(body, str)
        headers = {
            "Origin": f"http://{self._address}",
            "Cookie": self._cookie,
            "Content-Type": "application/" + ("x-www-form-urlencoded" if is_form else "json"),
        }
        with closing(HTTPConnection(self._address, timeout=MAX_WAIT_S)) as connection:
            if body is None:
                connection.request("GET", path, headers=headers)
            else:
                connection.request("POST", path, body if is_form else json.dumps(body), headers)
            answer = connection.getresponse()
            self._cookie = answer.getheader("Set-Cookie", self._cookie).partition(";")[0]
            kind = answer.getheader("Content-Type", "").partition(";")[0]
            return answer.status, kind, answer.read()


def _answer_keys(kind: str, data: bytes, body: Json) -> list[str]:
    if kind == "application/json":
        # A refusal that names the job shows that the order was understood.
        named = ["names the job"] if "job" in body and body["job"].encode() in data else []
        return tidy(keys(json.loads(data))) + named
    if kind != "text/html":
        return []
    fields = re.findall(r'<(?:input|select|textarea)\b[^>]*?\bname="([^"]+)"', data.decode())
    return [kind, *sorted({re.sub(r"\.\d+\.", ".N.", f"field {name}") for name in fields})]


@contextmanager
def practice_console(samples: Path) -> Iterator[Browser]:
    (samples / "console.secret").write_text(_SECRET, encoding="ascii")
    with serving(samples, "console --simulate --jobs jobs --secret-file console.secret") as port:
        yield Browser(port)
