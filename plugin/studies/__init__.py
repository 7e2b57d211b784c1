"""Many runs of one case: sweeps and mesh convergence, and the processes that carry them."""
