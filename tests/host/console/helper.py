"""A console on loopback with its practice cart, and a client that asks as its page does."""

import http.client
import json
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from device.signals import PARTS
from host.console.form import fields_of
from host.console.practice import practice_cart
from host.console.runner import JobRunner
from host.console.server import open_console
from host.quant.library import load_library
from host.simulation.live import LiveCart

MARKUP = "<img src=x onerror=\"document.title='run'\"> & {{ 7 * 7 }}"


def until(condition, within_s=90):
    deadline_s = time.monotonic() + within_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "it did not happen in time"
        time.sleep(0.02)
    return result


@dataclass
class Answer:
    status: int
    headers: http.client.HTTPMessage
    text: str

    def __getitem__(self, key):
        return json.loads(self.text)[key]


def ask(url, path, body=None, **headers):
    """A GET, or with a body a POST from the page's own origin. A header of None is left out."""
    address = urlsplit(url)
    given = {} if body is None else {"Origin": f"http://{address.netloc}"}
    given |= {name.replace("_", "-"): value for name, value in headers.items()}
    connection = http.client.HTTPConnection(address.hostname, address.port, timeout=90)
    try:
        sent = {name: value for name, value in given.items() if value is not None}
        connection.request("GET" if body is None else "POST", path, body, sent)
        response = connection.getresponse()
        return Answer(response.status, response.headers, response.read().decode(errors="replace"))
    finally:
        connection.close()


@dataclass
class Site:
    url: str
    runner: JobRunner
    cart: LiveCart
    jobs: Path

    @property
    def on(self):
        """What the cart's outputs really are."""
        return self.cart.backend.outputs.on.intersection(PARTS)

    @property
    def status(self):
        return self.runner.link.status

    def get(self, path, **headers):
        return ask(self.url, path, **headers)

    def order(self, name, fields=None, **headers):
        return ask(self.url, f"/order/{name}", json.dumps(fields or {}), **headers)

    def open_valve(self, part, **headers):
        return self.order("switch", {"open": part, "cylinder_lpm": "2"}, **headers)

    def form(self, **changes):
        return fields_of(self.cart.test, load_library(self.cart.test.library).gases) | changes

    def confirm_prompts_until(self, condition):
        def confirm():
            if prompt := self.status.get("prompt"):
                assert prompt["topic"] != "repeat", prompt["text"]
                self.order("reply", {"prompt": prompt["id"], "yes": True})
                until(lambda: self.status.get("prompt") != prompt)
            return condition()

        until(confirm)


@contextmanager
def console_on(cart, jobs, port=0, secret=None):
    with open_console(cart.test, jobs, ("127.0.0.1", port), secret, cart) as console:
        until(lambda: not console.runner.link.problem)
        yield Site(console.url, console.runner, cart, jobs)


@contextmanager
def practice_site(jobs):
    with practice_cart(1000, jobs) as cart, console_on(cart, jobs) as site:
        yield site
