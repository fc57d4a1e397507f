"""The stress test: what becomes of a run's plan if the data is wrong.

It is a sweep of one cell whose replicates are worlds. `subject` packs the run for the workers,
`worlds` draws one, and `trial` tries the plan in it. `tables` and `summary` hold the figures, and
`sentences` puts them in words, for the terminal, the report and the figure alike.
"""
