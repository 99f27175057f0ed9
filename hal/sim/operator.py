"""A simulated operator, who does as each prompt asks."""

from hal.sim.plant import Plant

_ROTAMETER_LPM = 0.2


def act_on(topic: str, subject: object, plant: Plant) -> bool:
    """Do to the plant what a prompt asks, and give the answer. A failed step is not repeated."""
    if topic == "cap-probe" and isinstance(subject, int):
        plant.capped.add(subject)
    elif topic in ("uncap-probe", "repeat", "purge"):
        plant.capped.clear()
    elif topic == "needle" and isinstance(subject, int | float):
        plant.needle_lpm = subject
    elif topic == "aperture" and isinstance(subject, int | float):
        plant.beam = subject
    elif topic == "connect":
        plant.connect(str(subject))
    elif topic == "rotameter":
        return plant.cells[1 if subject == 2 else 0].vent_lpm <= _ROTAMETER_LPM
    return topic != "repeat"
