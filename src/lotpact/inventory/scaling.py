"""Units for the rows and columns of a program, in which its figures are close to 1.

A solver's tolerances are absolute. With quantities near a billion, HiGHS can call a worse plan optimal, and with
quantities near a millionth it cannot tell a lot from none. The units here are those of Curtis and Reid (1972), which
bring the logarithms of the coefficients as close to zero as least squares can.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, sparray
from scipy.sparse.linalg import lsqr

from lotpact.core.messages import Floats

SAFE = (1e-3, 1e6)
"""A program whose quantities all lie within this range is left as it is."""
ROUNDING = 1e-13
"""A quantity below this share of the largest is taken for rounding noise, and says nothing of the unit."""


class Units(NamedTuple):
    """A variable is counted in multiples of its entry in ``columns``, and a constraint in those of its in ``rows``.

    All are powers of two, so that no digit is lost.
    """

    rows: Floats
    columns: Floats


def choose_units(matrix: sparray, limits: Floats, integer: NDArray[np.bool_]) -> Units:
    """``limits`` has the lower and the upper limit of each row. An ``integer`` variable keeps its unit."""
    height, width = matrix.shape
    entries = matrix.tocoo()
    is_free = ~integer[entries.col] & (entries.data != 0)

    # The limits, and the coefficients of integer variables, are quantities in their row's unit.
    quantity_rows = np.concatenate([np.arange(height), np.arange(height), entries.row[~is_free]])
    quantities = np.abs(np.concatenate([limits[0], limits[1], entries.data[~is_free]]))
    quantities[np.isinf(quantities)] = 0.0
    telling = quantities > ROUNDING * quantities.max(initial=0.0)
    quantity_rows = quantity_rows[telling]
    quantities = quantities[telling]
    if ((SAFE[0] <= quantities) & (quantities <= SAFE[1])).all():
        return Units(np.ones(height), np.ones(width))

    # In logarithms, a quantity should equal its row's unit, and a coefficient its row's unit less its column's.
    wanted = np.log2(np.concatenate([quantities, np.abs(entries.data[is_free])]))
    equations = np.arange(len(wanted))
    of_rows = np.concatenate([quantity_rows, entries.row[is_free]])
    of_columns = height + entries.col[is_free]
    signs = np.concatenate([np.ones(len(of_rows)), -np.ones(len(of_columns))])
    places = np.concatenate([equations, equations[len(quantities) :]]), np.concatenate([of_rows, of_columns])
    system = coo_array((signs, places), shape=(len(wanted), height + width))
    units = 2.0 ** np.round(lsqr(system.tocsr(), wanted, atol=1e-4, btol=1e-4)[0])
    return Units(units[:height], units[height:])
