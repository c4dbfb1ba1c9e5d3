"""One whole model to one exact solver, enumeration, and brute force."""
