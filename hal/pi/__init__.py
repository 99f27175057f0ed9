"""The Raspberry Pi back end. Nothing else in the product loads the Pi's libraries."""
