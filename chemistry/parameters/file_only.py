"""Published inputs that a parameter file may hold, whether or not a system can compute them."""

from tledger.chemistry.parameters.definition import Domain, Parameter

PARAMETERS = (
    Parameter("entries", "the entries of the sparse method's table", Domain.COUNT),
    Parameter("eigenvectors", "the eigenvectors that double factorization keeps", Domain.COUNT),
    Parameter("rotation_bits", "the bits of each rotation angle", Domain.COUNT),
    Parameter("threshold", "the threshold behind a published factorization", Domain.NON_NEGATIVE),
)
