import time

import pytest

from device.signals import Outputs
from tests.hal.bench import helper


def read_at(volts, name="cell_mmhg", **keys):
    """The back end's inputs with `volts` on that sensor's channel."""
    bench = helper.bench(sensors={name: keys})
    bench.forced_v[name] = volts
    bench.advance(50)
    inputs = bench.read()
    bench.close()
    return inputs


def run(bench, seconds):
    for _ in range(round(20 * seconds)):
        bench.advance(50)
    return bench.read()


@pytest.mark.parametrize(
    ("milliamps", "mmhg"),
    [(0, None), (3.79, None), (3.81, -11.875), (4, 0), (12, 500), (20.49, 1030.6), (20.51, None)],
)
def test_a_current_loop_is_valid_from_3_8_to_20_5_ma(milliamps, mmhg):
    inputs = read_at(milliamps * 0.150)
    assert inputs.readings["cell_mmhg"] == pytest.approx(mmhg, abs=0.06)
    assert [f"{milliamps:.1f} mA" in note["text"] for note in inputs.commands] == [True] * (
        mmhg is None
    )


@pytest.mark.parametrize(
    ("volts", "keys", "mmhg"),
    [
        (7.6 / 4, {}, 760),
        (10.5 / 4, {}, None),
        (3 / 2, {"low_v": 1, "high_v": 5, "divider": 0.5}, 500),
        (0, {"low_v": 1, "high_v": 5, "divider": 0.5}, None),
    ],
)
def test_a_voltage_is_scaled_through_its_divider(volts, keys, mmhg):
    readings = read_at(volts, signal="voltage", **keys).readings
    assert readings["cell_mmhg"] == pytest.approx(mmhg, abs=0.06)


@pytest.mark.parametrize(
    ("calibration", "mmhg"),
    [
        ([[760, 757]], 497),
        ([[0, 2], [1000, 1010]], 506),
        ([[800, 800], [0, 0], [400, 408]], 506),
        ([[600, 610], [700, 720]], 500),
        ([[100, 100], [300, 310]], 520),
    ],
)
def test_a_calibration_is_followed_between_and_beyond_its_points(calibration, mmhg):
    readings = read_at(1.8, calibration=calibration).readings
    assert readings["cell_mmhg"] == pytest.approx(mmhg, abs=0.06)


def test_litres_at_0_c_are_9_2_percent_more_at_25_c():
    readings = read_at(1.8, "cell_flow_lpm", standard_c=0).readings
    assert readings["cell_flow_lpm"] == pytest.approx(5 * 1.0915, abs=0.001)
    bench = helper.bench(set_point={"standard_c": 0})
    bench.write(Outputs(set(), 2.5 * 1.0915))
    run(bench, 0.1)
    assert bench.dac.code == 2048


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("hung", "the I2C bus is hung"), ("all-ones", "all ones"), ("all-zeros", "never ends")],
)
def test_a_dead_bus_gives_no_readings_and_says_why(fault, cause):
    bench = helper.bench(sensors={"cell_mmhg": {"signal": "voltage"}})
    bench.bus.fault = fault
    assert bench.read().readings["cell_mmhg"] > 700
    inputs = run(bench, 1.1)
    assert set(inputs.readings.values()) == {None}
    assert cause in inputs.trouble
    bench.bus.fault = ""
    inputs = run(bench, 0.05)
    assert not inputs.trouble and None not in inputs.readings.values()


@pytest.mark.parametrize("garbled", range(12))
def test_one_transfer_of_all_ones_never_becomes_a_reading(garbled):
    bench = helper.bench(sensors={"cell_mmhg": {"signal": "voltage"}})
    run(bench, 0.1)
    transfer, count = bench.bus.transfer, iter(range(10**6))

    def glitching(messages):
        bench.bus.fault = "all-ones" if next(count) == garbled else ""
        transfer(messages)

    bench.bus.transfer = glitching
    inputs = run(bench, 0.05)
    assert inputs.readings["cell_mmhg"] == pytest.approx(752, abs=3)
    assert inputs.readings["cell_c"] == pytest.approx(191, abs=2)
    assert not inputs.trouble


def test_a_converter_that_resets_mid_conversion_is_not_read_as_zero():
    bench = helper.bench(sensors={"cell_mmhg": {"signal": "voltage"}})
    chip = bench.adcs[0x48]
    write = chip.write
    chip.write = lambda data: chip.power_up() if len(data) == 3 else write(data)
    assert run(bench, 0.5).readings["cell_mmhg"] > 700
    assert "lost its settings" in run(bench, 0.6).trouble


@pytest.mark.parametrize(("address", "chip"), [(0x49, "ADS1115"), (0x60, "MCP4725")])
def test_an_unplugged_chip_is_named_and_is_found_again(address, chip):
    bench = helper.bench()
    removed = bench.bus.chips.pop(address)
    inputs = run(bench, 1.1)
    assert f"{chip} at {address:#x}" in inputs.trouble
    assert inputs.readings["cell_mmhg"] > 700
    bench.bus.chips[address] = removed
    assert not run(bench, 0.05).trouble


def test_the_dac_is_made_to_power_up_at_zero_with_one_eeprom_write():
    bench = helper.bench()
    assert (bench.dac.code, bench.dac.eeprom) == (0, 0)
    bench.write(Outputs({"zero"}, 1.25))
    run(bench, 0.2)
    bench.dac.power_up()
    assert bench.dac.code == 0
    run(bench, 0.05)
    assert (bench.dac.code, bench.dac.eeprom_writes) == (1024, 1)
    bench.write(Outputs({"zero"}, 5.0))
    run(bench, 0.05)
    assert bench.dac.code == 4095


def test_a_loose_sensor_is_noted_once_not_at_every_tick():
    bench = helper.bench()
    bench.unplugged.add("line_c")
    assert [len(run(bench, 0.05).commands) for _ in range(3)] == [1, 0, 0]


def wait_for(bench, condition):
    deadline = time.monotonic() + 20
    while not condition(inputs := bench.read()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return inputs


def test_with_its_thread_stuck_in_the_kernel_the_back_end_still_answers_and_closes():
    bench = helper.Bench(real_time=True)
    try:
        wait_for(bench, lambda inputs: None not in inputs.readings.values())
        bench.write(Outputs({"zero"}, 4.0))
        bench.bus.fault = "hung"
        wait_for(bench, lambda inputs: inputs.trouble == "the I2C bus is hung")
        bench.tap("abort")
        assert bench.read().buttons == ["abort"]
        bench.close()
        assert bench.outputs.on == set()
    finally:
        bench.bus.fault = ""
        bench.close()


def test_an_error_in_the_i2c_thread_is_recorded_as_the_cause():
    bench = helper.Bench(real_time=True)
    bench.adcs[0x49].read = lambda length: 1 / 0
    assert "ZeroDivisionError" in wait_for(bench, lambda inputs: inputs.trouble).trouble
    bench.close()
