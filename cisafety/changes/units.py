"""The same study in another unit of time."""

from cisafety.notation.names import quoted
from cisafety.notation.units import conversion
from cisafety.problems import refusal
from cisafety.study import Study


def in_unit(study: Study, unit: str, place: str) -> Study:
    """`place` names the study in a refusal."""
    if study.time_unit == unit:
        return study
    factor = conversion(study.time_unit, unit)
    if factor is None:
        raise refusal(
            place,
            f"its time unit {quoted(study.time_unit)} cannot be converted to {quoted(unit)}; "
            "give both studies the same unit, or units such as years and hours",
        )
    assets = [asset.with_times_scaled(factor) for asset in study.assets]
    return study.replace(assets=assets, time_unit=unit)
