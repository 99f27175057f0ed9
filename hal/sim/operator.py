"""A simulated operator, who does as each prompt asks."""

from device.signals import Message
from hal.sim.plant import Plant

_ROTAMETER_LPM = 0.2


def act_on(prompt: Message, plant: Plant) -> bool:
    """Do to the plant what `prompt` asks, and give the answer. A failed step is not repeated."""
    topic, subject = prompt["topic"], prompt["subject"]
    if topic == "cap-probe":
        plant.capped.add(subject)
    elif topic in ("uncap-probe", "repeat", "purge"):
        plant.capped.clear()
    elif topic == "needle":
        plant.needle_lpm = subject
    elif topic == "aperture":
        plant.beam = subject
    elif topic == "connect":
        plant.connect(subject)
    elif topic == "rotameter":
        return plant.cells[1 if subject == 2 else 0].vent_lpm <= _ROTAMETER_LPM
    return bool(topic != "repeat")
