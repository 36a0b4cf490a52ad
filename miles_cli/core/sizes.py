"""The numbers of variables at which a strategy changes, each with its reason.

Those that choose among the kernels for one matrix are in `linalg.choice`.
"""

TINY = 50  # a whole solve takes milliseconds, so many more starts can be tried
PIVOTING_FIRST = 100  # up to here Lemke's pivots cost less than the interior method's factorizations
DENSE_NLP = 150  # variables and constraints together, below which scipy's overhead dwarfs the arithmetic
WITHOUT_SCIPY = 200  # up to here importing scipy takes longer than the interior method's whole solve
SECOND_OPINION = 200  # up to here a second run of Ipopt, from beside the start, is not noticed
FEW_RESTARTS = 300  # above, a further start costs seconds
DENSE = 500  # up to here the dense inverse of a basis costs less than importing scipy
SLSQP = 600  # variables or constraints; the method is dense, and its steps cost the cube
RESTARTED = 1000  # up to here hundreds of steps from other starts, or by Ipopt, take seconds
MODERATE = (
    5000  # up to here pivoting is a quick second opinion, and hundreds of factorizations are affordable
)
LINEAR_PROGRAMS = 50_000  # up to here HiGHS solves a linear problem's programs in about a minute


def is_large(variables: int, entries: int) -> bool:
    """Beyond MODERATE, or with rows so long that a factorization costs as much."""
    return variables > MODERATE or entries > 50 * MODERATE
