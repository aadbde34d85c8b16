"""Warns of a network that a user named, but that no robot would use."""

import logging
from collections.abc import Collection, Mapping
from typing import Any

from foreflock.model.params import Brain

log = logging.getLogger(__name__)


def warn_of_unused_models(flags: Mapping[str, Any], brains: Collection[Brain], implied: Collection[str] = ()) -> None:
    """`implied` are the models that a preset brings, which the user never named."""

    def named(key: str) -> set[str]:
        in_settings = {getattr(brain, key) for brain in brains} - {Brain.model_fields[key].default, *implied}
        return in_settings | ({flags[key]} if key in flags else set())

    flown = {brain.model for brain in brains if brain.policy == "onnx"}
    policies = sorted({brain.policy for brain in brains} - {"onnx"})
    others = " or ".join("fsm, the search" if policy == "fsm" else policy for policy in policies)
    for model in sorted(named("model") - flown):
        log.warning("the model %s is not used, because the policy is %s; --policy onnx flies it", model, others)
    followed = {brain.predictor_model for brain in brains if (brain.policy, brain.predictor) == ("fsm", "network")}
    for model in sorted(named("predictor_model") - followed):
        log.warning("the predictor model %s is not used; it needs --policy fsm and --predictor network", model)
