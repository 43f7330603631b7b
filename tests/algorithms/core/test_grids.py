import pytest

from tledger.algorithms.core.estimation import estimate_method
from tledger.algorithms.core.settings import Settings
from tledger.chemistry.loading import load_system
from tledger.chemistry.support.errors import UnsupportedInput

METHODS = (
    "linear_t",
    "low_depth_trotter",
    "shc_trotter",
    "low_depth_taylor",
    "low_depth_taylor_on_the_fly",
    "interaction_picture",
)
GRID = {
    "grid_points": 8,
    "cell_volume": 1000.0,
    "atoms": 2,
    "grid_one_norm": 10.0,
    "kinetic_one_norm": 3.0,
    "potential_one_norm": 9.0,
}


@pytest.mark.parametrize("model", ["circuit", "paper"])
@pytest.mark.parametrize("name", METHODS)
def test_a_grid_must_hold_its_electrons(name, model):
    settings = Settings(model=model, accuracy=1.0)
    assert estimate_method(load_system(GRID | {"electrons": 16}), name, settings).t_count > 0
    with pytest.raises(UnsupportedInput, match="17 electrons do not fit on 8 grid points"):
        estimate_method(load_system(GRID | {"electrons": 17}), name, settings)
