"""Laboratory data: from a file as it was saved, to a misfit and a calibrated case."""
