"""The link between a cart and its host. docs/architecture.md describes the protocol."""
