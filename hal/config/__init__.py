"""cart.toml: how a cart is built and wired. docs/cart-toml.md describes every key."""

from hal.config.cart import CartConfig

__all__ = ["CartConfig"]
