import pytest

from device.settings import Plan, Setup
from hal.config import CartConfig
from host.errors import InputError
from host.inputs.config import load_config


@pytest.fixture
def load(tmp_path):
    def load(text):
        path = tmp_path / "cart.toml"
        path.write_text(text, encoding="utf-8")
        return load_config(path, CartConfig)

    return load


def test_an_empty_file_is_the_controllers_own_default_cart(load):
    config = load("")
    for defaults, given in ((Setup, config.setup()), (Plan, config.plan())):
        for key, value in given.items():
            assert (tuple(value) if isinstance(value, list) else value) == getattr(defaults, key)
    assert {*config.setup(), "by_hand"} == {key for key in vars(Setup) if not key.startswith("_")}
    assert config.link.host == "127.0.0.1"


def test_a_sensors_table_changes_only_what_it_names(load):
    sensor = load("[sensors.line_c]\nhigh = 400").sensors.line_c
    assert (sensor.address, sensor.channel, sensor.high, sensor.accuracy) == (0x49, 0, 400, 2)


def test_settings_reach_the_controller_in_its_units(load):
    setup = Setup(
        load("""
        cell = { volume_l = "500 mL", temperature_c = "302 °F" }
        pins = { vacuum = "None", vacuum_pump = "none", trigger = "none" }
        spectrometer.scan_signal = "start"
        set_point.fitted = false
        """).setup()
    )
    assert (setup.cell_volume_l, setup.cell_c) == pytest.approx((0.5, 150))
    assert (setup.trigger_out, setup.scan_input, setup.has_set_point) == (False, "start", False)
    assert "vacuum" not in setup.parts


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("format = 2", "later ftircart"),
        ("format = 2\nnovelty = 1", "later ftircart"),
        ("pins.zero = 27", "GPIO 27 is used twice, by zero and by cts"),
        ("pins.abort = 17", "used twice"),
        ("pins.zeor = 13", "nearest known key is zero"),
        ("pins.green = 2", "reserved for I2C"),
        ("pins.green = 0", "HAT EEPROM"),
        ("pins.pump = 8", "high while the Pi boots"),
        ("pins.heartbeat = 14", "high while the Pi boots"),
        ("pins.pump = 37", "not by their place on the header"),
        ("pins.pump = 13.5", "GPIO number"),
        ("pins.vacuum = false", 'or "none"'),
        ('pins.seal = "none"', "every cart needs"),
        ('pins.vacuum = "none"', "vacuum needs one too"),
        ('pins.abort = "none"', "abort needs one too"),
        ("pins.pump_2 = 13", "sample_2 or cell_2_sample"),
        ("pins = { pump_2 = 13, sample_2 = 19 }", "[sensors.line_2_c] is needed"),
        ("[sensors.cell_2_c]", "cell_2_sample needs a pin"),
        ("sensors.line_c.address = 0x48", "channel 0 at 0x48 is used twice"),
        ("sensors.line_c.address = 0x60", "sensors.line_c.address"),
        ("sensors.line_c.channel = 4", "sensors.line_c.channel"),
        ("sensors.line_c.low = 300", "high must be above low"),
        ("sensors.line_c.high = 150", "outside the range of sensors.line_c"),
        ("sensors.line_c.high = inf", "sensors.line_c.high"),
        ("sensors.line_c.shunt_ohm = 250", "5.12 V on a 3.3 V converter"),
        ("sensors.line_c.shunt_ohm = 1", "coarser than accuracy"),
        ("sensors.line_c.high_v = 5", "no meaning while signal"),
        ("sensors.line_c.standard_c = 0", "no flow meter"),
        ('sensors.line_c = { signal = "voltage", divider = 1 }', "divider must be smaller"),
        ('sensors.line_c = { signal = "voltage", low_v = 10 }', "high_v must be above"),
        ("sensors.line_c.calibration = [[100, 101], [100, 102]]", "higher true value"),
        ("sensors.line_c.calibration = [[100, 212]]", "check low, high and the units"),
        ("cell.max_mmhg = 1200", "outside the range of sensors.cell_mmhg"),
        ("cell.volume_l = 0", "greater than 0"),
        ("flow.purge_lpm = 6", "at most max_cylinder_lpm"),
        ("set_point.full_scale_lpm = 2", "above set_point.full_scale_lpm"),
        ('pins.trigger = "none"\nspectrometer.scan_s = 60', "shorter than scan_s"),
        ('panel.programs = ["emission-test"]', "there is no program"),
        ("panel.programs = []", "at least 1"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(load, text, cause):
    with pytest.raises(InputError) as refusal:
        load(text)
    assert cause in str(refusal.value)


def test_the_rule_set_is_known_in_any_letter_case(load):
    assert load('panel.rules = " PS15"').plan()["rules"] == "ps15"
    with pytest.raises(InputError, match="choose from m320, ps15"):
        load('panel.rules = "ps16"')
