"""What stands behind the controller: a Raspberry Pi, a simulated cart, and the service loop."""
