"""A law of each class, with any numbers that it takes. No number changes what is compiled."""

from contextlib import suppress
from itertools import combinations

from pydantic import ValidationError

from nailfem.materials.law import Law

# For the keys that several laws share. Any other that a law requires needs `examples=[...]` in its `Field`.
_TYPICAL = {
    "poisson_ratio": 0.3,
    "friction_angle": 30,
    "critical_friction_angle": 30,
    "dilatancy_factor": 1,
    "csl_intercept": 2,
    "csl_slope": 0.05,
    "swelling_slope": 0.01,
    "ncl_intercept": 2.1,
    "shear_modulus": 1e4,
    "shear_stiffness": 1e5,
    "ultimate_bond": 100,
    "specific_volume": 1.7,
}


def sample[T: Law](law: type[T], **given: float) -> T:
    """With the keys that it requires, and the fewest others that satisfy it."""
    fields = law.model_fields
    known = {key: value for key, value in _TYPICAL.items() if key in fields}
    known |= {key: field.examples[0] for key, field in fields.items() if field.examples}
    required = [key for key, field in fields.items() if field.is_required()]
    for key in (key for key in required if key not in known):
        raise TypeError(f"{law.__name__} requires {key}; give its Field a value in examples=[...]")
    optional = [key for key in known if key not in required]
    for chosen in (chosen for count in range(len(optional) + 1) for chosen in combinations(optional, count)):
        with suppress(ValidationError):
            return law(**{key: known[key] for key in (*required, *chosen)} | given)
    raise TypeError(f"{law.__name__} refuses typical numbers; give its Fields values in examples=[...]")
