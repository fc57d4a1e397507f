"""What a rule cannot be paired with."""

from __future__ import annotations

from ferment_abm.errors import InputError
from ferment_abm.scenario.study import Study


def require_rule_fits(study: Study) -> None:
    """Refuse what the rule would otherwise pass over in silence."""
    rule = study.rule
    named = f'agents.rule = "{rule.name}"'
    if not rule.takes_distrust and study.network.signed:
        raise InputError(
            f"{named} has no place for distrust, and the network has negative ties. Set "
            'network.negative_ties = "drop", or choose another rule.'
        )
    if not rule.takes_tolerance and study.listening.influence is not None:
        instead = " agents.bound is its bound of confidence." if "bound" in rule.key_names() else ""
        raise InputError(
            f"{named} takes no tolerance or influence function. Remove it from [agents], its "
            f"groups and any events, or choose another rule.{instead}"
        )
    if not rule.can_be_planned and study.scenario.rival is not None:
        raise InputError(
            f"{named} can be simulated, but no rival's inputs can be planned for it. Remove "
            "[rival]. For an opposing voice, add a source under [media] or a fixed group."
        )
