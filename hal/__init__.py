"""What stands behind the controller: a Raspberry Pi, a simulated cart, and the service loop."""

import device

if not hasattr(device, "__path__"):  # A module, where ours is a package.
    raise ImportError(
        f"{device.__file__} hides ftircart's own package 'device'. "
        "Rename it, for example to my_device.py, or move it to another folder."
    )
