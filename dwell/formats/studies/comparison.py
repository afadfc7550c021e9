"""A comparison from one study file, or from the files that are to be compared."""

from collections.abc import Sequence
from pathlib import Path

from dwell.errors import InputError
from dwell.formats.studies.references import StudyFile


def read_comparison(read: Sequence[StudyFile]) -> StudyFile:
    """One study as it is, or scenarios as a base and its variants. Raises `InputError`."""
    files = [one.path for one in read]
    if len(read) == 1 and read[0].bare:
        cause = "is one scenario; name a second, or list variants in a study"
        raise InputError(cause, source=str(files[0]))
    if len(read) == 1:
        return read[0]
    for file, one in zip(files, read, strict=True):
        if not one.bare:
            raise InputError("is a study; give one study, or only scenarios", source=str(file))
    named = zip(_names(files), read, strict=True)
    base, *variants = ({"name": name} | one.data for name, one in named)
    data = {"scenario": base["scenario"], "base_name": base["name"], "variants": variants}
    return StudyFile(data, files[0])


def read_capacity_comparison(read: Sequence[StudyFile]) -> StudyFile:
    """One comparison as it is, or capacity studies as a base and its variants."""
    files = [one.path for one in read]
    if len(read) == 1 and not read[0].data.keys() & {"study", "variants"}:
        cause = "is one study; name a second, or list variants in a comparison"
        raise InputError(cause, source=str(files[0]))
    if len(read) == 1:
        return read[0]
    for one in read:
        if "variants" in one.data:
            raise InputError(
                "is a comparison; give it alone, or only studies", source=str(one.path)
            )
    named = zip(_names(files), read, strict=True)
    base, *variants = ({"name": name, "study": one.data} for name, one in named)
    data = {"study": base["study"], "base_name": base["name"], "variants": variants}
    return StudyFile(data, files[0])


def _names(files: Sequence[Path]) -> list[str]:
    # File names make short column headings, and files copied from each other share a `name`.
    names = [file.stem[:200] for file in files]
    if len(set(names)) < len(names):
        return [f"{number}: {str(file)[-190:]}" for number, file in enumerate(files, start=1)]
    return names
