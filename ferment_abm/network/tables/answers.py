"""What people and programs write in a cell in place of a name or a number."""

from __future__ import annotations

import numpy as np

from ferment_abm.network.columns import MISSING, UNSAVED, Cells, among, matching
from ferment_abm.support.arrays import Bools, Floats


def _phrases(text: str) -> frozenset[str]:
    return frozenset(text.split("|"))


YES = _phrases(
    "yes|y|true|t|x|✓|✔|checked|selected|ja|j|wahr|waar|oui|vrai|si|sí|sì|sim|verdadero|"
    "verdadeiro|vero|tak|да|是"
)
# These deny a tie even where they stand among graded answers, such as "often".
NEVER = _phrases(
    "no|never|not at all|no tie|no contact|no relationship|not a friend|not friends|absent|"
    "declined|rejected|nein|nie|non|jamais|nunca"
)
NO = NEVER | _phrases(
    "n|false|f|unchecked|not selected|nee|nej|falsch|onwaar|faux|não|nao|falso|нет|否"
)
NO_ANSWER = MISSING | _phrases(
    "nobody|no one|no-one|noone|none of the above|none of these|no answer|not answered|"
    "no response|not applicable|n.a.|missing|unknown|refused|refusal|skipped|don't know|"
    "don’t know|dont know|do not know|prefer not to say|prefer not to answer|?|??|???|--|---|–|—|"
    "niemand|keine|keiner|keine angabe|k.a.|weiß nicht|personne|aucun|ne sait pas|nadie|ninguno|"
    "ninguém|nessuno|geen"
)
# Gephi writes its column Type in the language of its menus.
DIRECTED = _phrases(
    "directed|orienté|orientée|dirigé|dirigée|gerichtet|gericht|dirigido|dirigida|direcionado|"
    "direcionada|orientato|orientata|diretto|有向|有向的"
)
UNDIRECTED = _phrases("undirected|mutual|ungerichtet|ongericht|无向|无向的|無向") | {
    f"{no}{word}" for no in ("non ", "non-", "no ", "não ", "não-") for word in DIRECTED
}

# What a failed formula leaves, in the commonest languages of Excel and LibreOffice.
_ERROR = (
    r"^(#(N/A|N/D|N/B|NV|Н/Д|GETTING_DATA|[¡¿]?[\p{Lu}/0]{3,12}[!?])|Err:\d{3}|"
    r"=\(no saved value\))$"
)
_CLOCK = r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)?( ?[AaPp][Mm])?"
_DATE = (
    r"(19|20)\d\d[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](19|20)\d\d|\d\d?/\d\d?/\d\d|"
    r"\d\d?-(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)(-\d{2,4})?"
)
_TIME = rf"^(({_DATE})(,?[ T]{_CLOCK}.{{0,10}})?|{_CLOCK})$"
UNSAVED_CURE = "Open the workbook in a spreadsheet program and save it, which stores the values."


def errors(cells: Cells) -> Bools:
    """Which cells hold a spreadsheet's error value, such as #N/A, or a formula without one."""
    return matching(cells, _ERROR)


def unsaved(cells: Cells) -> Bools:
    """Which cells stand for a formula that has no saved value."""
    return among(cells, [UNSAVED])


def times(cells: Cells) -> Bools:
    """Which cells hold a date or a time of day."""
    return matching(cells, _TIME)


def unanswered(cells: Cells) -> Bools:
    """Which cells are empty, or say in words that there is no answer. Nan and Na are names."""
    return among(cells, NO_ANSWER) & ~matching(cells, "^Nan?$")


def yes_or_no(cells: Cells) -> Floats:
    """1 for each yes and 0 for each no, in words; NaN for all else."""
    return np.where(among(cells, YES), 1.0, np.where(among(cells, NO), 0.0, np.nan))
