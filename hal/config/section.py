"""What every table of cart.toml has in common."""

from pydantic import BaseModel, ConfigDict


class CartSection(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
