import errno
import shutil
import threading
from contextlib import contextmanager

import pytest

from device.settings import Setup
from device.signals import PARTS
from hal.config import CartConfig
from hal.sim.backend import SimulatedBackend
from host.errors import InputError
from host.record import disk
from host.record.journal import read_journal
from host.record.verify import verify
from host.station import recorder as cart_record
from host.station.station import load_cart_config, open_station
from tests.hal.link.support import until

START = {"do": "start", "program": "self-test", "job": "abc"}


class Pi:
    def __init__(self, station, backend):
        self.station, self.backend, self.send = station, backend, station.service.send
        self.record = station.record

    def tick(self, count=1):
        for _ in range(count):
            self.backend.advance(1000)
            self.station.service.tick()
        return self.station.service.status

    @property
    def on(self):
        return self.backend.outputs.on.intersection(PARTS)

    def flush(self):
        until(lambda: not self.record.unwritten)

    def told(self, news):
        return list(iter(lambda: next(news), None))


@contextmanager
def powered(folder, simulated=False, **record):
    link = {"port": 0, "secret_file": folder.parent / "secret"}
    config = CartConfig(link=link, record={"folder": folder, **record})
    backend = SimulatedBackend(Setup(config.setup()))
    with open_station(backend, config, simulated_setup={} if simulated else None) as station:
        yield Pi(station, backend)


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(cart_record, "RETRY_S", 0.02)


def cart_events(folder):
    return [event for event in read_journal(folder) if "seq" in event]


def events_in(messages):
    return [(one["boot"], one["seq"]) for message in messages for one in message.get("events", ())]


@pytest.fixture
def cut_off(tmp_path):
    """The record as a power cut leaves it, in the self-test's last step."""
    with powered(tmp_path / "live") as pi:
        pi.send(START)
        until(lambda: pi.tick(5).get("step") == "valves")
        pi.flush()
        shutil.copytree(tmp_path / "live", tmp_path / "records")
    with (tmp_path / "records/0001-self-test-abc/journal.jsonl").open("ab") as journal:
        journal.write(b'{"n":99,"type":"tre')
    return tmp_path / "records"


def test_each_program_gets_a_folder_that_verifies_and_a_second_copy(tmp_path):
    (tmp_path / "stick").mkdir()
    with powered(tmp_path / "records", mirror=tmp_path / "stick") as pi:
        for program in ("standby", "self-test"):
            pi.send({"do": "start", "program": program})
            pi.tick(3)
            pi.send({"do": "abort"})
            pi.tick()
        pi.send({"do": "continue"})
        pi.tick()
    for name in ("0001-standby", "0002-self-test"):
        kinds = [event["type"] for event in read_journal(tmp_path / "stick" / name)]
        assert kinds[1:3] == ["clock", "start"]
        assert kinds[-2:] == ["end", "record-closed"]
        assert not verify(tmp_path / "records" / name)
    assert [one["type"] for one in cart_events(tmp_path / "records/between-programs")] == [
        "refused"
    ]


def test_after_a_power_cut_nothing_moves_until_start_is_pressed(cut_off):
    folder = cut_off / "0001-self-test-abc"
    with powered(cut_off) as pi:
        assert not verify(folder)
        assert pi.tick(100)["state"] == "interrupted"
        assert not pi.on
        pi.backend.buttons = {"start"}
        assert pi.tick(3)["prompt"]["topic"] == "untouched"
    starts = [event for event in cart_events(folder) if event["type"] == "start"]
    assert [(one["resumed"], one["job"]) for one in starts] == [(False, "abc"), (True, "abc")]
    assert starts[0]["boot"] != starts[1]["boot"]
    assert pi.station.offer["progress"]["done"] == ["warm-up", "sensors"]


def test_a_real_test_is_not_offered_to_a_simulated_cart(cut_off):
    with powered(cut_off, simulated=True) as pi:
        assert pi.tick(2)["state"] == "idle"


def test_a_host_is_handed_what_it_lacks_of_an_earlier_boot(cut_off):
    recorded = [(one["boot"], one["seq"]) for one in cart_events(cut_off / "0001-self-test-abc")]
    with powered(cut_off) as pi:
        everything = pi.told(pi.record.follow("abc", {}))
        assert everything[0]["type"] == "clock"
        assert events_in(everything) == recorded
        assert events_in(pi.told(pi.record.follow("abc", dict([recorded[4]])))) == recorded[5:]
        assert not pi.told(pi.record.follow("another", {}))


def test_a_host_that_falls_behind_memory_is_served_from_disk(tmp_path, monkeypatch):
    monkeypatch.setattr(cart_record, "_KEPT_FOR_HOSTS", 3)
    with powered(tmp_path / "records") as pi:
        news, told = pi.record.follow("abc", {}), []
        pi.send(START)
        for ticks in (1, 1, 200, 1, 30, 200):
            pi.tick(ticks)
            pi.flush()
            told += pi.told(news)
        assert len(pi.record._entries) <= 3
    seqs = [seq for _, seq in events_in(told)]
    assert seqs == list(range(1, len(cart_events(tmp_path / "records/0001-self-test-abc")) + 1))


def test_a_full_disk_ends_safe_with_its_cause_on_that_disk(tmp_path, monkeypatch):
    folder, write = tmp_path / "records", disk.write_synced
    room = {"bytes": 10**9}

    def used_bytes():
        return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())

    def write_if_room(file, data):
        fits = max(0, room["bytes"] - used_bytes())
        write(file, data[:fits])
        if len(data) > fits:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(disk, "write_synced", write_if_room)
    with powered(folder) as pi:
        pi.send({"do": "start", "program": "standby", "job": "abc"})
        pi.tick(3)
        pi.flush()
        until(lambda: used_bytes() > 1_000_000)
        room["bytes"] = used_bytes() + 10
        assert pi.on == {"zero"}
        pi.tick(40)
        until(lambda: pi.record.trouble)
        assert "the disk is full" in pi.tick()["fault"]["cause"]
        assert not pi.on
        pi.flush()
        [fault] = [
            one for one in cart_events(folder / "0001-standby-abc") if one["type"] == "fault"
        ]
        assert fault["cause"] == "the record cannot be written: the disk is full"

        pi.send({"do": "clear"})
        assert pi.tick(2)["fault"]
        room["bytes"] = 10**9
        until(lambda: not pi.record.trouble)
        pi.send({"do": "clear"})
        assert not pi.tick()["fault"]
    seqs = [event["seq"] for event in cart_events(folder / "0001-standby-abc")]
    assert seqs == list(range(1, len(seqs) + 1))
    assert not verify(folder / "0001-standby-abc")


def test_a_hung_disk_stops_the_gas_but_neither_the_loop_nor_the_link(tmp_path, monkeypatch):
    answering, write = threading.Event(), disk.write_synced
    monkeypatch.setattr(disk, "write_synced", lambda *args: answering.wait(60) and write(*args))
    monkeypatch.setattr(cart_record, "MAX_UNWRITTEN", 40)
    with powered(tmp_path / "records") as pi:
        pi.send({"do": "start", "program": "standby", "job": "abc"})
        pi.tick(3)
        assert pi.on == {"zero"}
        with monkeypatch.context() as patch:
            patch.setattr(cart_record, "STALL_S", 0)
            until(lambda: pi.record.trouble)
            pi.tick(3000)
            assert not pi.on
            assert pi.record.unwritten <= 40
            told = pi.told(pi.record.follow("abc", {}))
        faults = [
            one for batch in told for one in batch.get("events", ()) if one["type"] == "fault"
        ]
        assert "stopped answering" in faults[0]["cause"]
        answering.set()
        pi.flush()
        pi.tick(40)
    texts = [one.get("text", "") for one in read_journal(tmp_path / "records/0001-standby-abc")]
    assert any("dropped" in text for text in texts)


def test_a_second_cart_on_the_same_port_is_refused(tmp_path):
    with powered(tmp_path / "records") as pi:
        link = {"port": pi.station.port, "secret_file": tmp_path / "secret"}
        config = CartConfig(link=link, record={"folder": tmp_path / "records"})
        with pytest.raises(InputError, match="cannot listen"):
            open_station(SimulatedBackend(Setup()), config).__enter__()


def test_the_cart_listens_on_loopback_and_keeps_its_files_beside_its_configuration(tmp_path):
    (tmp_path / "cart.toml").write_text("[link]\nsecret_file = 'key'\n", encoding="utf-8")
    config = load_cart_config(tmp_path / "cart.toml")
    assert config.link.host == "127.0.0.1"
    assert config.link.secret_file == tmp_path.resolve() / "key"
    assert config.record.folder == tmp_path.resolve() / "records"
