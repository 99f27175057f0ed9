"""Reading a job folder as an outsider would: from its files alone."""

import csv
import itertools
import json


def summary(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def table(folder, name):
    with (folder / name).open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def verdicts(folder, check):
    return [one["verdict"] for one in summary(folder)["checks"] if one["id"] == check]


def assert_whole(folder):
    names = {path.name for path in folder.iterdir()}
    assert names >= {"journal.jsonl", "trend.csv", "results.csv", "summary.json", "manifest.json"}
    last = json.loads((folder / "journal.jsonl").read_bytes().splitlines()[-1])
    assert last["hash"] in (folder / "report.html").read_text(encoding="utf-8")


def assert_true_to_the_stack(folder):
    truth = json.loads((folder / "truth.json").read_text(encoding="utf-8"))["runs"]
    runs = summary(folder)["runs"]
    assert [run["name"] for run in runs] == [run["name"] for run in truth]
    for run, true in zip(runs, truth, strict=True):
        for gas, ppm in true["mean_ppm"].items():
            assert abs(run["mean_ppm"][gas] / ppm - 1) < 0.05, (run["name"], gas)


GAS_OF_KIND = {
    "background": "nitrogen",
    "zero": "nitrogen",
    "cts": "cts",
    "direct": "spike",
    "unspiked": "stack",
    "sample": "stack",
    "spiked": "spiked",
}


def recount_purges(folder):
    """Assert Method 320 8.5, 8.6.1 and 3.22 from trend.csv. The result is the gaps counted."""
    volume_l = summary(folder)["cell_volume_l"]
    trend = [
        (float(row["time_s"]), float(row["cell_flow_lpm"]), float(row["cell_mmhg"]))
        for row in table(folder, "trend.csv")
    ]
    steps = [(after[0] - before[0], *after) for before, after in itertools.pairwise(trend)]
    assert max(step[0] for step in steps) <= 1.001

    def replaced(earlier, later, volumes):
        start_s, end_s = float(earlier["end_s"]), float(later["time_s"])
        gap = [step for step in steps if start_s < step[1] <= end_s]
        litres = sum(seconds * flow_lpm / 60 for seconds, _, flow_lpm, _ in gap)
        return litres >= volumes * volume_l or any(mmhg <= 5 for *_, mmhg in gap)

    scans = [row for row in table(folder, "results.csv") if row["kind"] in GAS_OF_KIND]
    changes = [
        pair
        for pair in itertools.pairwise(scans)
        if GAS_OF_KIND[pair[0]["kind"]] != GAS_OF_KIND[pair[1]["kind"]]
    ]
    samples = [row for row in scans if row["independent"] == "true"]
    assert all(replaced(*pair, 10) for pair in changes)
    assert all(replaced(*pair, 5) for pair in itertools.pairwise(samples))
    return len(changes), len(samples)
