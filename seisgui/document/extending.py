"""The ways in which a finished run can go on."""

import math

from engine.project.schema import Project
from engine.runs.result import Result
from engine.sampling.stopping import QUALITIES, TIMED_OUT
from seisgui.wording import duration_text


def extensions(result: Result) -> dict[str, Project]:
    """The settings that extend a result, each under the words that offer it."""
    run, offers = result.project.run, dict[str, dict[str, object]]()
    counted = run.draws is not None or result.closed_form or result.approximate
    if not counted:
        if TIMED_OUT in result.notes:
            limit = run.time_limit_s or QUALITIES[run.quality].time_limit_s
            more = math.ceil(max(limit, result.seconds))
            offers[f"For up to {duration_text(more)} more"] = {"time_limit_s": limit + more}
        for name in list(QUALITIES)[list(QUALITIES).index(run.quality) + 1 :]:
            own_limit = run.time_limit_s and run.time_limit_s + QUALITIES[name].time_limit_s
            words = f"To {name} quality: {QUALITIES[name].ess:,} effective draws"
            offers[words] = {"quality": name, "time_limit_s": own_limit}
    if not offers:
        for times in (2, 5):
            draws = times * (run.draws or result.draws_per_chain)
            offers[f"To {result.chains * draws:,} realisations"] = {"draws": draws}
    return {
        words: result.project.changed({("run", key): value for key, value in changes.items()})
        for words, changes in offers.items()
    }
