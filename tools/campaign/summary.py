"""The campaign's figures."""

from collections import Counter

from device.limits import PASS
from tools.campaign.scoring import Outcome

_MAX_HEALTHY_FAILED = 0.01


def _share(count: int, total: int) -> str:
    return f"{count} of {total}" + (f" ({100 * count / total:.1f} %)" if total else "")


def _worst(outcomes: list[Outcome]) -> str:
    worst = max(outcomes, key=lambda one: abs(one.worst_percent), default=None)
    return f"{worst.worst_percent:+.1f} % (seed {worst.seed})" if worst else "none passed"


def _coverage(outcomes: list[Outcome]) -> str:
    held = sum(one.intervals_held for one in outcomes)
    return _share(held, sum(one.intervals for one in outcomes))


def _print_by_kind(faulty: list[Outcome]) -> None:
    print(f"{'fault':20}{'trials':>7}{'passed':>8}{'wrongly':>9}{'unseen':>8}")
    for name in sorted({name for one in faulty for name in one.faults}):
        tried = [one for one in faulty if name in one.faults]
        passed = sum(one.verdict == PASS for one in tried)
        wrong, unseen = (
            sum(bool(one.wrong) for one in tried),
            sum(bool(one.unseen) for one in tried),
        )
        print(f"{name:20}{len(tried):7}{passed:8}{wrong:9}{unseen:8}")


def summarise(outcomes: list[Outcome]) -> bool:
    """Print the figures. The result is whether the targets were met."""
    outcomes = sorted(outcomes, key=lambda one: one.seed)
    healthy, small, faulty = (
        [one for one in outcomes if one.cart == cart]
        for cart in ("healthy", "small spike", "faulty")
    )
    passed = [one for one in outcomes if one.verdict == PASS]
    wrong = [one for one in passed if one.wrong]
    unseen = [one for one in passed if one.unseen]
    failed = [one for one in healthy if one.verdict != PASS]
    crashed = [one for one in outcomes if one.verdict == "crashed"]

    cpu_s = sum(one.cpu_s for one in outcomes)
    print(f"{len(outcomes)} simulated tests in {cpu_s:.0f} s of CPU; {len(passed)} passed")
    _print_by_kind(faulty)
    print(f"Wrong passes: {len(wrong)}")
    for one in wrong:
        print(
            f"  seed {one.seed}, {' and '.join(one.faults) or 'no fault'}: {'; '.join(one.wrong)}"
        )
    print(f"Healthy carts failed: {_share(len(failed), len(healthy))}")
    for one in failed:
        print(f"  seed {one.seed}: {one.why_not}")
    stopped = sum(one.verdict != PASS for one in small)
    print(f"Sound carts with too small a spike, not passed: {_share(stopped, len(small))}")
    print(f"Passed over 30 % off, through a fault that nothing could see: {len(unseen)}")
    for kind, count in Counter(kind for one in unseen for kind in one.unseen).most_common():
        seeds = ", ".join(str(one.seed) for one in unseen if kind in one.unseen)
        print(f"  {count}: {kind} (seeds {seeds})")
    print(f"Worst error in a passed job: {_worst(passed)}")
    print(f"  leaving out those unseen: {_worst([one for one in passed if not one.unseen])}")
    print(f"  on a cart with no fault: {_worst([one for one in passed if not one.faults])}")
    print(f"Passed after the crew repeated a step: {sum(one.repeats > 0 for one in passed)}")
    print(f"Spike intervals that held the true recovery: {_coverage(outcomes)}")
    print(f"  on carts with no fault: {_coverage(healthy + small)}")
    alerted = sum(one.leak_alert for one in healthy)
    print(f"Healthy tests that drew a leak alert: {_share(alerted, len(healthy))}")
    for one in crashed:
        print(f"Seed {one.seed} crashed: {one.why_not}")
    is_reliable = not failed or len(failed) < _MAX_HEALTHY_FAILED * len(healthy)
    return is_reliable and not wrong and not crashed
