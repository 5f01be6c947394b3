"""The engine behind every extreme law: its Painlevé equation as a boundary-value problem.

`system` holds the equations, `collocation` solves them on panels, and `hazards` turns the solution
into a law. The solvers that the paper's chapters teach are in `rmtlib.painleve`.
"""
