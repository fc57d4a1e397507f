"""The report: two pages that someone who did not make the run can read alone.

Each module words one part as plain text. `document` puts them into the template, which escapes it.
"""
