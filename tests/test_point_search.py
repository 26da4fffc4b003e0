import numpy as np
import pytest
from scipy.spatial import KDTree

from cellsim.point_search import close_pairs, nearest, spacings


@pytest.mark.parametrize("count", [1, 2, 50, 400])
def test_few_points_and_many_give_what_a_tree_does(count):
    points, xy = np.random.default_rng(count).normal(0, 500, (2, count, 2))
    tree = KDTree(points)
    np.testing.assert_allclose(nearest(points, xy), tree.query(xy), rtol=1e-15)
    np.testing.assert_allclose(spacings(points), tree.query(points, 2)[0][:, 1], rtol=1e-15)
    assert set(map(tuple, close_pairs(points, 200).tolist())) == tree.query_pairs(200)
