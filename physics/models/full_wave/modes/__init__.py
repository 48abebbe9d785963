"""Finding every mode of a sphere in a strip of the t plane."""
