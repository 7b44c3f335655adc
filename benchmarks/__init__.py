"""`make bench`. Each benchmark is a module or package whose `run()` prints its figures and returns them."""
