"""Linear and mixed-integer programs, built from arrays and solved by free solvers."""
