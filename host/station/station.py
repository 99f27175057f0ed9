"""A cart put together from cart.toml: the control loop, its own record, and the link."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from device.controller import Controller
from device.schema import Settings, StartCommand
from device.settings import Plan, Setup
from hal.config import CartConfig
from hal.link.pairing import default_secret_file, ensure_secret
from hal.link.server import Server
from hal.service import Backend, Service, local_time
from host.inputs.config import load_config, paths_from
from host.inputs.network import cannot_listen, load_secret
from host.job.testfile import TestFile
from host.station.folders import CartFolders
from host.station.recorder import CartRecord


@dataclass(frozen=True)
class Station:
    service: Service
    record: CartRecord
    simulated: bool
    port: int
    secret_file: Path
    offer: StartCommand | None  # The command that would resume a test that was cut off.


def load_cart_config(path: Path) -> CartConfig:
    """With each relative path taken from the file's own folder."""
    config, folder = load_config(path, CartConfig), path.resolve().parent
    link, record = paths_from(folder, config.link), paths_from(folder, config.record)
    return config.model_copy(update={"link": link, "record": record})


@contextmanager
def open_station(
    backend: Backend,
    config: CartConfig,
    test: TestFile | None = None,
    *,
    simulated_setup: Settings | None = None,
    hand_setup: Settings | None = None,
    wall_clock: Callable[[], datetime] = local_time,
) -> Iterator[Station]:
    """Ready for `service.run`. `test` gives the panel its plan. The back end is closed after."""
    try:
        simulated = simulated_setup is not None
        setup = (hand_setup or config.setup()) if simulated_setup is None else simulated_setup
        if test:
            test = test.model_copy(update={"mirror": config.record.mirror})
            offered = [test.program, *Setup(setup).panel_programs]
            setup = setup | {"panel_programs": list(dict.fromkeys(offered))}
        controller = Controller(Setup(setup), Plan(test.plan() if test else config.plan()))
        folders = CartFolders(config.record.folder, config.record.mirror, test, simulated)
        record = CartRecord(folders)
        service = Service(backend, controller, record, wall_clock)
        secret_file = config.link.secret_file or default_secret_file()
        ensure_secret(secret_file)
        secret = load_secret(secret_file)
        # Listening comes first: if a cart is running already, its record must be left alone.
        server = _listen(config, secret, service, record, simulated)
        if offer := folders.recover():
            service.send({"do": "offer", "start": offer})
        with server, record:
            yield Station(service, record, simulated, server.port, secret_file, offer)
    finally:
        backend.close()


def _listen(
    config: CartConfig, secret: bytes, service: Service, record: CartRecord, simulated: bool
) -> Server:
    host, port = config.link.host, config.link.port
    try:
        return Server((host, port), secret, service, record.follow, simulated)
    except (OSError, TypeError) as error:  # The second is a host name that cannot be.
        remedy = "Stop the cart that is running already, or change host or port under [link]"
        raise cannot_listen(host, port, error, remedy) from None
