"""The values under a masked array's mask are missing, however the arrays are gathered."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import neuromodes_lite as nm
from neuromodes_lite.stats.permutation import fdr
from neuromodes_lite.stats.prediction import predict

SPHERE = nm.shapes.sphere(1)
MAPS = np.ma.masked_array(np.random.default_rng(0).uniform(size=(42, 42)), np.eye(42))
MODES = nm.eigenmodes(SPHERE, 42)
ANALYSES = {
    "decompose": MODES.decompose,
    "reconstruct": MODES.reconstruct,
    "mbm": lambda maps: nm.mbm.analyze(maps, None, MODES, effect=None, n_permutations=0),
    "embed": nm.gradients.embed,
    "couple": lambda maps: nm.tgc.couple(maps, MODES.first(4)),
    "predict": lambda maps: predict(maps, np.arange(42)),
}

gathered = pytest.mark.parametrize(
    "maps", [MAPS, list(MAPS), tuple(MAPS)], ids=["array", "list", "tuple"]
)


@gathered
def test_they_are_written_as_nan(maps, tmp_path):
    nm.write_map(tmp_path / "maps.func.gii", maps)
    assert_array_equal(nm.read_maps(tmp_path / "maps.func.gii"), MAPS.filled(np.nan).astype("f4"))


@gathered
@pytest.mark.parametrize("analyse", ANALYSES.values(), ids=ANALYSES)
def test_they_are_refused_as_nan_is(maps, analyse):
    with pytest.raises(ValueError, match=r"NaN|missing") as expected:
        analyse(MAPS.filled(np.nan))
    with pytest.raises(ValueError) as found:
        analyse(maps)
    assert str(found.value) == str(expected.value)


def test_lists_of_lists_keep_their_masks():
    row = np.ma.masked_equal([0.01, 0.02, 1], 1)
    assert_array_equal(np.isnan(fdr([[row, row]])), [[row.mask, row.mask]])
