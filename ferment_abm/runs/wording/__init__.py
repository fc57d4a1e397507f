"""What is said of a run. The terminal, the page, the app and the report all take it from here.

`verdict` is the first sentence, `story` those that follow it, and `answer` the report's shorter
account. They share `provisos` (what a count of recruits assumes), `plausibility` (opinions that
leave their scale), `rival`, and `text` (names and shares). `cautions` has the other warnings and
notes that a summary stores. `what_happened` is all that is said of a run with no goal, and
`setting` tells of fixed people, media and events.
"""
