"""Zip archives, read in memory and within the limit on size."""

import io
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from cellcap._base.errors import InputError
from cellcap._base.limits import MAX_BYTES

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, OSError, NotImplementedError)


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def unzip(data: bytes, path: Path) -> dict[str, bytes]:
    """Each member's content by its name, without folders and the hidden files that macOS adds."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            if sum(member.file_size for member in members) > MAX_BYTES:
                raise InputError(f"{path} unpacks to over 1 GB; filter it down to the part that you need")
            contents = {member.filename: _read(archive, member, path) for member in members}
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(f"{path} is a zip archive or workbook that is cut off or damaged; fetch it again") from None
    return {name: content for name, content in contents.items() if not PurePosixPath(name).name.startswith(".")}


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo, path: Path) -> bytes:
    if member.flag_bits & 1:
        raise InputError(f"{path} has a password; unpack it yourself")
    # Python bounds what it inflates only for these, so another method could hide a huge member behind a false size.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{path} is packed by an unusual method; unpack it yourself")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)
