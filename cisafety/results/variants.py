"""A study beside its variants: what they are called, and one set of criteria for all."""

from collections.abc import Mapping
from pathlib import PurePath

from cisafety.doubts import Doubt, Kind
from cisafety.notation.names import key, unused_name
from cisafety.results.comparison import Comparison, compare
from cisafety.results.scenarios import Scenarios, compare_scenarios
from cisafety.study import Study
from cisafety.study.study import CRITERIA


def variant_names(studies: Mapping[str, Study], beside: Study | None = None) -> list[str]:
    """Their titles, if those tell them apart and from the study `beside` them; else the files'."""
    titles = [study.title for study in studies.values()]
    all_titles = [*titles, beside.title] if beside else titles
    if all(titles) and len(set(map(key, all_titles))) == len(all_titles):
        return titles
    names: list[str] = []
    for file in studies:
        names.append(unused_name(PurePath(file).stem, names))
    return names


def against_scenarios(
    comparison: Comparison, against: Mapping[str, Study | Comparison]
) -> Scenarios:
    """The first of `against` is the base, so differences read as 'what this study changes'.

    All are judged by the study's criteria. It is not listed again if it is one of several.
    """
    study, named, replaced = comparison.study, dict[str, Comparison](), []
    for name, scenario in against.items():
        own = scenario if isinstance(scenario, Comparison) else compare(scenario)
        named[name] = comparison if own.study.is_the_plant_of(study) else judged_like(study, own)
        for setting in CRITERIA:
            value, used = (getattr(one.study, setting.field) for one in (own, named[name]))
            if value != used:
                facts = {"scenario": name, "setting": setting.name, "value": value, "used": used}
                replaced.append(Doubt.of(Kind.CRITERIA_REPLACED, **facts))
    if len(named) < 2 or comparison not in named.values():
        named[unused_name(_name_beside(study, named), named)] = comparison
    return Scenarios(compare_scenarios(named, time_unit=study.time_unit).comparisons, replaced)


def judged_like(study: Study, scenario: Comparison) -> Comparison:
    """With the study's permitted risk, and its critical state if the scenario has such a state."""
    own = scenario.study
    r = study.critical_state if study.critical_state <= own.safety_states else own.critical_state
    if (r, study.risk_level) == (own.critical_state, own.risk_level):
        return scenario
    return scenario.with_criteria(critical_state=r, risk_level=study.risk_level)


def _name_beside(study: Study, against: Mapping[str, Comparison]) -> str:
    """Its title, or its file's name if it has none or another has the same."""
    is_shared = study.title in (*against, *(other.study.title for other in against.values()))
    file = study.provenance.file
    name = (file if is_shared else "") or study.title or file or "This study"
    return f"{name} (now)" if name in against else name
