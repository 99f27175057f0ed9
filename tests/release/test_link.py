"""A host written for link protocol 1 can still pair with a cart and steer it."""

from tests.release.pinned import pinned
from tools.release.link import connected, converse, simulated_cart
from tools.release.shapes import lost


def test_the_cart_speaks_as_it_did(release, samples):
    with simulated_cart(samples) as (port, secret):
        now = converse(port, secret)
        with connected(port, "not the secret of this cart") as stranger:
            assert stranger.paired["proof"] == ""
    old = pinned(release, "link")
    assert lost(old.pop("keys"), now["keys"]) == []
    assert old.pop("setup").items() <= now["setup"].items()  # All that cart.toml meant.
    assert old.items() <= now.items()
