"""The readers of MPS and CPLEX LP files.

Each takes blocks of whole lines, and returns the arguments of a `Problem` and a list of (line, warning).
They hold the GIL only to fetch a block, to grow a buffer and to report.
"""

include "text.pxi"
include "tables.pxi"
include "reader.pxi"
include "mps_fields.pxi"
include "mps.pxi"
include "lp_tokens.pxi"
include "lp.pxi"


def read_mps(blocks, limits, bint relax_integers):
    return MpsReader(blocks, limits, relax_integers).read()


def read_lp(blocks, limits, bint relax_integers):
    return LpReader(blocks, limits, relax_integers).read()
