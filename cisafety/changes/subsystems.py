"""One block or asset of a study, as a study of its own."""

from cisafety.notation.names import Spellings
from cisafety.problems import require_known
from cisafety.study.study import Study


def subsystem(study: Study, name: str) -> Study:
    """It keeps every process, and so the whole study's models. An asset is one of its copies."""
    structure = study.resolved.structure
    known = [*structure.rows, *structure.asset_numbers]
    require_known("block or asset", name := Spellings(known).one(str(name)), known)
    if name == structure.root:
        return study
    inside, label = structure.within(name), name
    assets = [asset for asset in study.assets if asset.name in inside]
    if name in structure.asset_numbers and assets[0].count > 1:
        is_out = assets[0].out_of_service == assets[0].count  # otherwise it is one that works
        assets, label = [assets[0].changed(count=1, out_of_service=is_out)], f"one copy of {name}"

    def reached(target: str) -> list[str]:
        if target in inside:
            return [target]
        names = (study.assets[at].name for at in structure.assets_in(target).tolist())
        return [one for one in names if one in inside]

    impacts = [
        impact.changed(assets=list(names))
        for impact in study.impacts
        if (names := dict.fromkeys(one for target in impact.assets for one in reached(target)))
    ]
    part = study.replace(
        assets=assets,
        blocks=[block for block in study.blocks if block.name in inside],
        links=[link for link in study.links if link.block in inside],
        impacts=impacts,
        title=": ".join(filter(None, [study.title[:1000], label])),
    )
    return part.with_provenance(part=name)


def main_parts(study: Study) -> list[str]:
    """The system's members, or those of the first block in it that has several."""
    structure = study.resolved.structure
    members = structure.members[structure.root]
    while len(members) == 1:
        members = structure.members.get(members[0], [])
    return members
