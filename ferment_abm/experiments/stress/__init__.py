"""The stress test: what becomes of a run's plan if the data is wrong.

It is a sweep of one cell whose replicates are worlds. `subject` packs the run for the workers,
`worlds` draws one, `trial` tries the plan in it, and `tables`, `summary` and `sentences` report.
"""
