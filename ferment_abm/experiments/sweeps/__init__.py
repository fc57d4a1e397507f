"""The sweep engine.

A sweep passes once through these modules: grid → design → checks → store.folder → workers →
store.journal → tables. `engine` holds that order.
"""
