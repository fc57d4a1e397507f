"""The names that people give their columns and sheets."""

from __future__ import annotations

import re
from collections.abc import Sequence


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _pairs(text: str) -> list[tuple[str, ...]]:
    return [tuple(pair.split("/")) for pair in text.split()]


# In these pairs the first listens to the second.
LISTENING_ENDS = _pairs(
    "ego/alter follower/followed follower/followee follower/following follower/leader "
    "respondent/alter respondent/nominee respondent/friend nominator/nominee chooser/chosen "
    "advisee/advisor advisee/adviser"
)
PLAIN_ENDS = _pairs(
    # Network Canvas also writes from and to, which start again for each respondent.
    "networkcanvassourceuuid/networkcanvastargetuuid "
    "source/target from/to sender/receiver sender/recipient src/dst src/dest src/tgt src/trg "
    "source/destination origin/destination tail/head von/nach quelle/ziel source/cible "
    "origen/destino who/whom rater/ratee i/j u/v"
)
PERSON = _words(
    "id ids name label node nodeid vertex person personid actor respondent respondentid ego egoid "
    "student studentid pupil participant participantid user userid username member pid v"
)
LABEL = ("label", "name")
NOMINEE = _words(
    "friend bestfriend alter nominee nomination nom choice advisor adviser advice contact "
    "confidant colleague peer neighbor neighbour tie"
)
WEIGHT = _words("weight weights edgeweight tieweight wt w gewicht poids peso")
WEIGHT_LIKE = _words(
    "value strength tiestrength count freq frequency n intensity rating score sign tie"
)
TIME = _words(
    "t ts time timestamp timeset unixtime date datetime year month week day hour start end onset "
    "terminus period wave when created createdat"
)
LAYER = _words("layer layerid network relation")
KIND = _words("type kind relationship tietype edgetype relationtype wave")
# A yes or no under one of these names says whether the tie exists.
EXISTENCE = _words(
    "tie tied ties link linked edge connected connection exists present friend friends friendship "
    "know knows advice nominated chosen selected answer response contact talk talks talked "
    "befreundet freund kennt beziehung ami amis lien amigo amigos"
)
_ASKING = _words("is are has have a an do does you we they to with them this person")
# Cytoscape's tables say under `selected` what was highlighted on the screen.
CYTOSCAPE = _words("suid sharedname sharedinteraction")
# Columns that tell apart groups which may each number their own people from 1.
SITE = _words("class classid classroom school schoolid village team")
SETTING = SITE | _words("ego egoid respondent respondentid networkcanvasegouuid")
DIRECTION = _words("type direction directed edgetype")
TWO_MODE = _words(
    "event group organization organisation club board committee movie film item affiliation "
    "paper project meeting"
)
TOTAL = _words("total totals sum grandtotal gesamt summe")
TIE_SHEETS = _words("edges edge edgelist ties links arcs relations network matrix adjacency")
PEOPLE_SHEETS = _words(
    "nodes node nodelist people persons vertices actors attributes nodeattributes respondents "
    "participants roster members"
)

_NUMBERED = re.compile(r"(\D+?)(\d+)(?:id|name)?")
_WORD = re.compile(r"\d+(?:st|nd|rd|th)?|[A-Z]?[a-z]+(?![^\W\d_A-Z])|[^\W\d_]+")
_ORDINALS = _words(
    "first second third fourth fifth sixth seventh eighth ninth tenth other another next "
    "erste erster zweite zweiter dritte dritter"
)
_RELATED_ENDS = LISTENING_ENDS + PLAIN_ENDS + _pairs("send/receive sent/received caller/callee")
_END_SUFFIX = re.compile(r"(?<=.)(?:nodeid|userid|node|vertex|id|name)$|^(?:id|node)(?=...|to)")


def folded(name: str) -> str:
    """A name without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def bare(name: str) -> str:
    """`Source ID` and `FromNodeId` as `source` and `from`."""
    return _END_SUFFIX.sub("", folded(name))


def named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The columns that these names mark as the start and the end of a tie."""
    # A matrix of people called i, j, u and v is no list of ties.
    pairs = [pair for pair in LISTENING_ENDS + PLAIN_ENDS if len(pair[0]) > 1 or len(names) < 6]
    for spelling in (folded, bare):
        keys = [spelling(name) for name in names]
        for start, end in pairs:
            if start in keys and end in keys:
                return keys.index(start), keys.index(end)
    return None


def words(name: str) -> list[str]:
    """`mf1aid` and `sendCol` as their words and numbers, in lower case."""
    return [word.casefold() for word in _WORD.findall(name)]


def is_time(name: str) -> bool:
    """Whether a column's name says that it holds a time."""
    # A tie has a start and an end too, and its target may be t.
    named = folded(name) in TIME - {"start", "end", "t"}
    return named or bool({"time", "date", "year", "timestamp"} & set(words(name)))


def asks_of_tie(name: str) -> bool:
    """`is_friend` and `Do you know them?` ask whether a tie exists; `close friend` does not."""
    own = [word for word in words(name) if word not in _ASKING]
    return len(own) == 1 and own[0] in EXISTENCE


def is_end_of_spell(name: str) -> bool:
    """Whether a column's name says that it holds the time at which a tie ends."""
    ending = {"end", "stop", "until", "terminus"} & set(words(name))
    return bool(ending) and (len(words(name)) == 1 or is_time(name))


def related_ends(names: Sequence[str]) -> list[tuple[int, int]]:
    """Pairs of columns such as `send_col` and `receive_col`, alike but for a word for each end."""
    parts = {tuple(words(name)): k for k, name in enumerate(names) if not is_time(name)}
    return [
        (column, parts[other])
        for own, column in parts.items()
        for start, end in _RELATED_ENDS
        if start in own and (other := tuple(end if w == start else w for w in own)) in parts
    ]


def question(name: str) -> str:
    """What the columns of one question share: `First choice` and `choice 2` give `choice`."""
    parts = [word for word in words(name) if word not in _ORDINALS]
    waves = {k + 1 for k, word in enumerate(parts) if word in ("w", "wave", "t")}
    places = [k for k, word in enumerate(parts) if word[0].isdigit() and k not in waves]
    if places:
        del parts[places[-1]]
    elif len(parts) > 1 and len(parts[-1]) == 1:  # friend_a, friend_b
        parts.pop()
    return "".join(parts)


def first_listens(start: str, end: str) -> bool:
    """Whether columns of these names say who names or follows whom."""
    return (bare(start), bare(end)) in LISTENING_ENDS


def twin_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Two columns such as `Vertex 1` and `Vertex 2`, or `person_a` and `person_b`."""
    keys = [folded(name) for name in names]
    for start, key in enumerate(keys):
        stem, endings = key[:-1], {"1": "23", "a": "bc"}.get(key[-1:])
        if endings and stem in PERSON | {"character", "author"} and stem + endings[0] in keys:
            has_third = stem != "v" and stem + endings[1] in keys
            return None if has_third else (start, keys.index(stem + endings[0]))
    return None


def numbered_series(names: Sequence[str]) -> dict[str, list[int]]:
    """Columns such as `friend1` and `Friend 2`, by the word that they share."""
    series: dict[str, list[int]] = {}
    for column, name in enumerate(names):
        match = _NUMBERED.fullmatch(folded(name))
        if match and (match[1] in NOMINEE or len(re.findall(r"\d+", name)) == 1):  # not Q2_1
            series.setdefault(match[1], []).append(column)
    return series
