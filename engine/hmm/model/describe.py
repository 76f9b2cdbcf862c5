"""A model's states in plain words."""

from __future__ import annotations

from ...common import words
from .kinds import state_names
from .model import Model
from .parameters import stationary

STRENGTHS = ((0.1, "hardly at all"), (1, "weakly"), (4, "clearly"), (15, "closely"))


def state_sentences(model: Model) -> list[str]:
    """What each state looks like, how much time is spent in it, and for how long."""
    p, gamma = model.parameters, model.gamma
    shares, sentences = stationary(gamma), []
    for state, (kind, name) in enumerate(zip(model.kinds, state_names(model.kinds))):
        strength = next((word for top, word in STRENGTHS if p.kappa[state] < top), "very closely")
        sentence = (
            f"State {state + 1}, “{name}”: an animal moves {words.distance(p.mean[state])} in "
            f"{words.duration(model.interval)} on average. It {kind.behaviour}, and holds to that "
            f"{strength} (κ = {words.number(p.kappa[state])})."
        )
        if p.zero[state] >= 0.01:
            sentence += f" In {p.zero[state]:.0%} of steps it does not move at all."
        if len(gamma) > 1:
            stay = words.duration(model.interval / max(1 - gamma[state, state], 1e-9))
            held = "At average covariates, animals" if model.covariates else "Animals"
            sentence += (
                f" {held} spend {shares[state]:.0%} of their time so, in bouts of about {stay}."
            )
        sentences.append(sentence)
    return sentences
