"""Figures as SVG, drawn offline."""

from collections.abc import Sequence

from cisafety.charts.diagrams import Diagram
from cisafety.report.renderer import Call, rendered
from cisafety.views.elements import Figure


def as_svgs(figures: Sequence[Figure]) -> list[str]:
    pictures = [figure.picture for figure in figures]
    calls = [
        Call(
            "vl_convert.vegalite_to_svg",
            (chart.to_dict(validate=False),),
            {"allowed_base_urls": []},
        )
        for chart in pictures
        if not isinstance(chart, Diagram)
    ]
    charts = iter(rendered(calls))
    return [picture.svg if isinstance(picture, Diagram) else next(charts) for picture in pictures]
