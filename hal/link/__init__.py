"""The link between a cart and its host. docs/link.md describes the protocol."""
