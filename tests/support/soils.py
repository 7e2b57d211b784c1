"""Parameters that several test files share."""

# The clay of Morris 1999.
KAOLIN = {
    "shear_modulus": 8000,  # fitted to the final bond of his analysis A1
    "poisson_ratio": 0.2,
    "critical_friction_angle": 23,
    "dilatancy_factor": 1.8,
    "csl_intercept": 3.44,
    "csl_slope": 0.25,
    "ncl_intercept": 3.65,
    "swelling_slope": 0.05,
    "ocr": 5,
}
