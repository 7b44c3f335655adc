"""What the services take and give, in a module for each service. `make docs` writes those."""
