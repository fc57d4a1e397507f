"""The readers' doubts, worded for a form: a heading and choices, with no key to type."""

from __future__ import annotations

import re
from typing import Any

from ferment_abm.errors import Question
from ferment_abm.facade import NetworkKeys, label, printable

# By the first of these keys that a choice sets.
_HEADINGS = {
    "directed": "Who influences whom?",
    "arrows": "Who influences whom?",
    "negative_ties": "What does a negative tie mean?",
    "project": "Who are the people?",
    "layout": "How is the table laid out?",
    "source": "Which columns hold the people?",
    "target": "Which columns hold the people?",
    "header": "What is the first row?",
    "missing": "What do these codes mean?",
    "weight": "How strong is each tie?",
    "weighted": "How strong is each tie?",
    "layer": "Which ties do you want?",
    "date_order": "How are the dates written?",
    "period": "How long is a period?",
    "time": "Do the ties change over time?",
    "id": "Which column says who is who?",
    "encoding": "Which alphabet is the file in?",
    "component": "Whom should the study cover?",
}
_KEY = re.compile(rf"(?<![\w.\"-])network\.({'|'.join(NetworkKeys.model_fields)})\b")
_ASIDE = re.compile(rf" \({_KEY.pattern}[^()]*\)")
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")


def asked(question: Question, refused: bool) -> dict[str, Any]:
    """`needed` says that the user must choose: there is no reading to keep, or it is a guess on
    who influences whom, on which every number rests.
    """
    keys = {key.removeprefix("network.") for choice in question.choices for key in choice.keys}
    heading = next((text for key, text in _HEADINGS.items() if key in keys), None)
    return {
        "heading": heading or "How should this be read?",
        "text": _without_keys(printable(question.text)),
        "choices": [
            {"label": label(choice.label, 200), "keys": dict(choice.keys)}
            for choice in question.choices
        ],
        "needed": refused or ("arrows" in keys and len(question.choices) > 1),
    }


def _without_keys(text: str) -> str:
    """The finding, which comes before the cure. The choices take the place of that."""
    first, *others = _SENTENCE_END.split(_ASIDE.sub("", text))
    cure = next((k for k, sentence in enumerate(others) if _KEY.search(sentence)), len(others))
    return " ".join([first, *others[:cure]])
