import json
import socket
from contextlib import ExitStack, suppress

import pytest

from hal.link import client, server, wire
from hal.link.client import Client
from hal.link.server import MAX_UNPAIRED, Server
from hal.link.wire import Wire
from tests.hal.link.support import Cable, until

SECRET = b"0123456789abcdef"
NOTE = {"do": "note", "text": "hello"}


class Loop:
    """Stands where the service does."""

    linked = False

    def __init__(self):
        self.status = {"t_ms": 0}
        self.commands = []
        self.events = []

    def send(self, command):
        self.commands.append(command)
        return True

    def feed(self, job, after):
        position = after.get("a", 0)
        while True:
            batch = self.events[position : position + 5]
            position += len(batch)
            yield {"type": "events", "events": batch} if batch else None

    def add_events(self, count, size=10):
        self.events += [{"boot": "a", "seq": n + 1, "text": "x" * size} for n in range(count)]


@pytest.fixture
def loop(monkeypatch):
    monkeypatch.setattr(client, "_RETRY_S", 0.01)
    loop = Loop()
    with Server(("127.0.0.1", 0), SECRET, loop, loop.feed, simulated=False) as listening:
        loop.address = ("127.0.0.1", listening.port)
        yield loop


def host_of(loop, secret=SECRET, port=None):
    return Client(("127.0.0.1", port or loop.address[1]), secret, "job", {})


def paired(loop):
    """A host's wire, and the bare socket under it."""
    connection = socket.create_connection(loop.address)
    end = Wire(connection)
    end.greet_cart(SECRET)
    end.send({"type": "follow", "job": "job", "after": {}})
    return end, connection


def is_hung_up(connection):
    connection.settimeout(20)
    with suppress(ConnectionError), connection:
        while connection.recv(65536):
            pass
    return True


def seqs_from(host, count):
    seqs = []

    def has_all():
        seqs.extend(one["seq"] for message in host.take(0.05) for one in message.get("events", ()))
        return len(seqs) >= count

    until(has_all)
    return seqs


def assert_real_host_gets_through(loop):
    with host_of(loop) as host:
        until(lambda: host.send(NOTE))
        until(lambda: loop.commands)
    assert loop.commands == [NOTE]


def test_a_host_is_welcomed_and_then_kept_up_to_date(loop):
    with host_of(loop) as host:
        messages = []
        until(lambda: messages.extend(host.take(0.1)) or len(messages) >= 3)
        assert [message["type"] for message in messages[:3]] == ["welcome", "status", "status"]
        assert loop.linked
    until(lambda: not loop.linked)


def test_another_secret_commands_nothing_and_is_told_why(loop):
    with host_of(loop, b"fedcba9876543210") as host:
        assert "another pairing secret" in until(lambda: host.refusal).cause
        assert not host.send(NOTE)
        assert not host.take(0.05)
    assert not loop.commands


def test_another_protocol_is_refused(loop):
    with (
        socket.create_server(("127.0.0.1", 0)) as later_cart,
        host_of(loop, port=later_cart.getsockname()[1]) as host,
        later_cart.accept()[0] as end,
    ):
        end.sendall(b'{"type":"challenge","protocol":2,"nonce":"00"}\n')
        assert "protocol 2" in until(lambda: host.refusal).cause


@pytest.mark.parametrize(
    "garble",
    [
        b"\xff\xfe\x00\n",
        b"[]\n",
        b"x" * 600,
        b'{"type":"response","nonce":"00","proof":7}\n',
        '{"type":"response","nonce":"é","proof":"é"}\n'.encode(),
        json.dumps({"type": "command", "command": NOTE}).encode() + b"\n",
    ],
    ids=range(6),
)
def test_a_garbled_peer_is_dropped(loop, garble):
    connection = socket.create_connection(loop.address)
    connection.sendall(garble)
    assert is_hung_up(connection)
    assert_real_host_gets_through(loop)


def test_silent_peers_do_not_lock_out_the_host(loop):
    with ExitStack() as silent:
        for _ in range(MAX_UNPAIRED + 8):
            silent.enter_context(socket.create_connection(loop.address))
        assert_real_host_gets_through(loop)


def test_a_host_that_falls_silent_is_dropped(loop, monkeypatch):
    monkeypatch.setattr(server, "SILENCE_S", 0.2)
    _, connection = paired(loop)
    assert is_hung_up(connection)
    until(lambda: not loop.linked)


def test_a_host_that_never_reads_holds_up_no_other(loop):
    loop.add_events(100, size=100_000)
    stuck, _ = paired(loop)
    with host_of(loop) as host:
        assert seqs_from(host, 100) == list(range(1, 101))
    stuck.close()


@pytest.mark.parametrize(
    "spoil",
    [lambda line: line, lambda line: line.replace(b"hello", b"jello")],
    ids=["same", "altered"],
)
def test_a_command_that_comes_again_is_not_obeyed_again(loop, spoil):
    end, connection = paired(loop)
    end.send({"type": "command", "command": NOTE})
    body = json.dumps({"type": "command", "command": NOTE}, separators=(",", ":")).encode()
    connection.sendall(spoil(wire._sealed(end._send_key, 1, body)) + b"\n")
    assert is_hung_up(connection)
    assert loop.commands == [NOTE]


def test_a_line_past_the_limit_is_refused_at_both_ends(loop):
    long = {"do": "note", "text": "x" * wire.FROM_HOST_BYTES}
    with pytest.raises(ValueError, match="at most"):
        host_of(loop).send(long)
    end, connection = paired(loop)
    with suppress(ConnectionError):
        end.send({"type": "command", "command": long})
    assert is_hung_up(connection)
    assert not loop.commands


def test_each_event_comes_once_however_often_the_link_is_cut(loop):
    loop.add_events(300)
    with Cable(loop.address[1]) as cable:
        cable.cut_after_bytes = 1500
        with host_of(loop, port=cable.port) as host:
            assert seqs_from(host, 300) == list(range(1, 301))
    assert cable.connections > 10


def test_a_command_is_not_held_while_the_link_is_down(loop):
    with Cable(loop.address[1]) as cable, host_of(loop, port=cable.port) as host:
        until(lambda: not host.problem)
        cable.cut()
        until(lambda: host.problem)
        assert not host.send({"do": "reply", "yes": True})
        cable.plugged = True
        until(lambda: host.send(NOTE))
        assert until(lambda: loop.commands) == [NOTE]
