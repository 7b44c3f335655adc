"""A method for every route, in a module for each service. `make docs` writes those."""
