import pandas as pd
import pytest

from cohesive_fast.model.constraints.neighbors import neighbor_pairs
from cohesive_ref.errors import InputError


def test_ids_from_0_beside_a_reordered_index_need_a_choice():
    from libpysal import weights

    chain = weights.lat2W(1, 4)
    frame = pd.DataFrame({"v": [3.0, 1, 4, 2]}).sort_values("v")
    with pytest.raises(InputError, match="its labels or its positions"):
        neighbor_pairs(chain, frame, 4)
    for settled in (frame.sort_index(), frame.reset_index(drop=True), frame.sort_index()[::-1]):
        assert neighbor_pairs(chain, settled, 4).tolist() == [[0, 1], [1, 2], [2, 3]]
