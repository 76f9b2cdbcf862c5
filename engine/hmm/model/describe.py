"""A model's states in plain words. They say how an animal moves, never whether it has left."""

from __future__ import annotations

import numpy as np

from ...common import words
from .model import Model
from .parameters import stationary

DIRECTED = 1.0  # the κ from which a name says where an animal heads
AIMLESS = 0.1
STRENGTHS = ((4, "clearly"), (15, "closely"))
RARE = 0.02  # of the time: so rare a state does not set the pace of travel
SAME_PACE = 1.4  # mean steps within this ratio are not told apart
# A state rests if it is SLOW times slower than the fastest and no faster than GRAZING, in metres a
# second; or else STILL times slower, since GPS error alone can be faster between frequent fixes.
SLOW, GRAZING, STILL = 2.0, 250 / 3600, 5.0
MOSTLY_ONWARD = 0.8  # the weight of the previous heading from which a blend ignores its target
STEADY = "on a steady course"


def behaviours(model: Model) -> list[str]:
    """A name for each state, from its pace and from how well its direction is kept."""
    p = model.parameters
    pace = p.mean * (1 - p.zero)
    slower = pace[stationary(model.gamma) >= RARE].max() / pace
    courses = [_course(model, state) for state in range(len(pace))]
    rests = slower >= np.where(pace / model.interval <= GRAZING, SLOW, STILL)
    idle = [state for state, course in enumerate(courses) if rests[state] and not course]
    names = []
    for state, course in enumerate(courses):
        if idle and state == max(idle, key=lambda other: slower[other]):
            verb = "Resting or feeding" if len(idle) == 1 else "Resting"
        elif slower[state] >= SAME_PACE:
            verb = "Moving slowly"
        else:
            verb = "Travelling" if slower.max() >= SAME_PACE else "Moving"
        names.append("Moving in any direction" if verb + course == "Moving" else f"{verb} {course}")
    names = [name.strip() for name in names]
    return [
        name if names.count(name) == 1 else f"{name} (state {number})"
        for number, name in enumerate(names, 1)
    ]


def _course(model: Model, state: int) -> str:
    """Where an animal heads in a state; empty if the fit shows no direction worth naming."""
    kind, p = model.kinds[state], model.parameters
    if p.kappa[state] < DIRECTED:
        return ""
    if kind.name == "turning":
        onward = np.cos(p.extra[state])
        # Turning right round is what GPS error looks like on an animal that stays put.
        return STEADY if onward > 0.7 else "" if onward < -0.7 else "in circles"
    blended = kind.extra is not None and not kind.extra.is_angle
    if kind.name == "correlated" or (blended and p.extra[state] > MOSTLY_ONWARD):
        return STEADY
    if kind.follows:  # an animal with no subgroup travels in this state too
        company = {"subgroup": "any companions", "leader": "the leader"}
        return f"with {company.get(model.centroid.method, 'the herd')}"
    known = {
        "repel": "away from the centre",
        "site": "towards the site",
        "site_correlated": "towards the site",
        "bearing": "on a bearing",
    }
    return known.get(kind.name, f"({kind.label.lower()})")


def _direction(model: Model, state: int) -> str:
    does, kappa = model.kinds[state].behaviour, model.parameters.kappa[state]
    if model.centroid.method == "subgroup":
        does = does.replace("the centroid", "the others of its subgroup")
    if kappa < AIMLESS:
        return f"Its direction is as good as random: there is little sign that it {does}."
    if kappa < DIRECTED:
        return f"It {does}, but only loosely (κ = {words.number(kappa, 2)})."
    strength = next((word for top, word in STRENGTHS if kappa < top), "very closely")
    return f"It {does}, and holds to that {strength} (κ = {words.number(kappa)})."


def state_sentences(model: Model) -> list[str]:
    """What each state looks like, how much time is spent in it, and for how long."""
    p, gamma = model.parameters, model.gamma
    shares, sentences = stationary(gamma), []
    for state, name in enumerate(behaviours(model)):
        sentence = (
            f"State {state + 1}, “{name}”: an animal moves {words.distance(p.mean[state])} in "
            f"{words.duration(model.interval)} on average. {_direction(model, state)}"
        )
        if model.state_covariates:
            sentence += " That is at average covariates."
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
