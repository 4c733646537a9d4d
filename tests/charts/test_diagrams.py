import xml.etree.ElementTree as ET

import pytest

import cisafety
from cisafety import Asset, Block, Link, Study
from cisafety.study.networks import points_of
from tests.support import AWKWARD_TEXTS
from tests.support.networks import grid, ieee_14_bus
from tests.support.random_studies import random_study


def texts(*arguments, **options):
    root = ET.fromstring(cisafety.diagram(*arguments, **options).svg)
    return [element.text for element in root.iter("{http://www.w3.org/2000/svg}text")]


def test_a_network_is_drawn_with_its_shares_and_its_route():
    study = cisafety.sample("ring_main")
    assert {"junction", "old line", "8.64%", "source"} <= set(texts(cisafety.rank(study)))
    assert "pipes: safe while rail can be reached from tanks" in texts(
        study, "pipes", {"duty": "z2"}
    )


def test_a_shared_member_has_one_number_in_all_its_places():
    drawn = texts(cisafety.sample("ring_main"))
    assert [drawn[at + 1] for at, text in enumerate(drawn) if text == "grid supply"] == ["1", "1"]


def test_a_large_network_names_only_its_ends():
    assert texts(grid(8))[1:] == ["0/0, source", "7/7, target", "Source: 0/0", "Target: 7/7"]
    assert cisafety.diagram(grid(8)) == cisafety.diagram(grid(8))


def test_a_network_too_large_to_draw_still_names_its_ends():
    excuse, *ends = texts(grid(2, 300))[1:]
    assert excuse == "Its 898 links and 600 points are too many to draw."
    assert ends == ["Source: 0/0", "Target: 1/299"]


def test_sources_are_named_and_marked_among_many_targets():
    study = grid(5, 12)
    points = points_of(study.links)
    study = study.replace(
        blocks=[study.blocks[0].changed(sources=points[-3:], targets=points[:40])]
    )
    assert {f"{source}, source" for source in points[-3:]} <= set(texts(study))
    assert cisafety.diagram(study).svg.count('width="16" height="16"') == 3 + 1  # and the key's


def test_every_link_of_a_small_meshed_network_is_labelled():
    study = ieee_14_bus()
    assert {link.asset for link in study.links} <= set(texts(study))


def test_text_stays_text_in_a_graph():
    source, target, *assets = AWKWARD_TEXTS
    study = Study(
        [Asset(name, [1]) for name in assets],
        [Block("net", "network", sources=[source], targets=[target])],
        links=[Link("net", source, target, name) for name in assets],
    )
    assert set(AWKWARD_TEXTS) <= set(texts(study))


@pytest.mark.parametrize("seed", range(20))
def test_any_structure_can_be_drawn(seed):
    study = random_study(seed, tangled=True)
    assert texts(cisafety.rank(study))[0].startswith(study.blocks[-1].name)
