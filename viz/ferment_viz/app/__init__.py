"""`ferment app`: from a dropped file to a report, for those who use no terminal.

The page (`assets`) holds all choices. `server` keeps its `uploads`, and passes each request to a
`worker` process, which makes a scenario of it (`request`) and gives a `reading` or `advice`.
"""
