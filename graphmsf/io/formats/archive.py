"""A zip file that holds one graph, perhaps beside a readme. A shapefile's files count as one."""

import re
from dataclasses import replace

from ...runtime.messages import brief
from ..base import Choices, InnerFile, Reader, parse_errors, pick_part
from ..source import Source
from ..zips import check_unpacked_size, has_member, is_zip, open_zip

_NOT_DATA = re.compile(
    r"(?i)(.*/)?(__MACOSX/.*|\..*|(readme|licen[cs]e|copying|citation|meta\.|thumbs\.db)[^/]*"
    r"|[^/]*\.(md|html?|pdf|png|jpe?g|bib|docx?))"
)


def has_signature(source: Source) -> bool:
    return is_zip(source) and not has_member(source, "format.npy")


def open_reader(source: Source, choices: Choices) -> InnerFile | Reader:
    with open_zip(source) as archive:  # an open member stays readable after this closes
        names = [member.filename for member in archive.infolist() if not member.is_dir()]
        if "mimetype" in names or "[Content_Types].xml" in names:
            raise source.fault(
                "this looks like an office document of a kind that is not read; save it as "
                ".xlsx or CSV"
            )
        likely = [name for name in names if not _NOT_DATA.fullmatch(name)]
        layers = tuple(name[:-3] for name in likely if name.lower().endswith(".shp"))
        likely = [x for x in likely if not x.startswith(layers) or x.lower().endswith(".shp")]
        short = {re.sub(r"(?i)\.npy$|^.*/(?=.*\.shp$)|\.shp$", "", name): name for name in names}
        named = short.get(choices.part or "", choices.part)
        # The part may also be a sheet or a variable inside the only member.
        inner = choices.part if named not in names and len(likely) == 1 else None
        name = pick_part(
            source, names, likely, replace(choices, part=None if inner else named), "member"
        )
        if name.lower().endswith(".shp"):
            from .shapefile import read_layer

            check_unpacked_size(source)
            if inner is not None:
                raise source.fault(f"there is no layer {brief(inner)}, only {brief(name)}")
            return read_layer(source, choices, name, names, archive.open)
        with parse_errors(source, "zip file"):
            member = archive.open(name)
    format = None if choices.format == "zip" else choices.format
    shown = f"{source.name}/{brief(name, 100)[1:-1]}"
    return InnerFile(
        Source(member, choices.encoding, shown, owned=True),
        replace(choices, format=format, part=inner),
    )
