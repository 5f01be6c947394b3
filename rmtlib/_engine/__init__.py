"""The engine behind every extreme law: its Painlevé equation as a boundary-value problem.

`system` holds the equations of the complex ensembles, and `stages` those that lead on to the real
ones. `collocation` solves them on panels, for one `window` at a time. `hazards` joins the windows,
and keeps each in a `table`. The solvers that the paper's chapters teach are in `rmtlib.painleve`.
"""
