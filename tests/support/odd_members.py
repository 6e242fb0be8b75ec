"""odd_members.py ARCHIVE writes a tar whose names, numbers and xattrs strain a ustar header.

odd_members.py ARCHIVE EXPORT fails unless Python finds the same members in both.
"""

import io
import sys
import tarfile

IDS = [0, 1000, 2**18 - 1, 2**18, 2**21, 2**24, 2**32 - 2]
TIMES = ["0", "1700000000.00000025", "2147483647", "8589934592", "-1", "-0.25", "-10.5"]
NAMES = ["a", "é", "b" * 86, "c" * 98, "d" * 101, "e" * 154, "f" * 255]
RECORDS = [
    {},
    {"SCHILY.xattr.trusted.a": "1", "SCHILY.xattr.trusted.b é": "x" * 71},
    {"SCHILY.fflags": "schg,nodump"},
    {"SCHILY.acl.access": "user::rw-,user:7:r--,group::---,mask::r--,other::r--"},
    {"SCHILY.acl.access": "user::rw-,group::r--,group:4000000000:r--,mask::r--,other::r--"},
]
DEFAULT_ACL = {"SCHILY.acl.default": "user::rwx,group::r-x,group:8:-w-,mask::rwx,other::---"}


def write(path):
    with tarfile.open(path, "w") as archive:

        def add(name, kind=tarfile.REGTYPE, data=b"", records=None, **fields):
            count = len(archive.members)
            member = tarfile.TarInfo(name)
            member.type, member.size = kind, len(data)
            member.uid, member.gid = IDS[count % 7], IDS[count // 2 % 7]
            member.pax_headers = {"mtime": TIMES[count // 3 % 7], **(records or {})}
            for field, value in fields.items():
                setattr(member, field, value)
            archive.addfile(member, io.BytesIO(data))

        add(".", tarfile.DIRTYPE)
        for directory in NAMES:
            add(f"./{directory}", tarfile.DIRTYPE, records=DEFAULT_ACL)
            for index, name in enumerate(NAMES):
                stem = f"./{directory}/{name[:254]}"
                add(stem + "0", data=b"x" * 511 * index**3, records=RECORDS[index % 5])
                add(stem + "1", tarfile.LNKTYPE, linkname=stem + "0", **shared(archive))
                add(stem + "2", tarfile.SYMTYPE, linkname=name)
                add(stem + "3", tarfile.CHRTYPE, devmajor=511, devminor=2**18 - 1)
                add_sparse(add, stem + "4")


def shared(archive):
    first = archive.members[-1]
    return {"uid": first.uid, "gid": first.gid, "pax_headers": first.pax_headers}


def add_sparse(add, name):
    data = b"2\n8192\n4096\n1048576\n0\n".ljust(512, b"\0") + b"s" * 4096
    keys = {"major": "1", "minor": "0", "name": name, "realsize": "1048576"}
    add("sparse", data=data, records={f"GNU.sparse.{key}": keys[key] for key in keys})


def describe(path):
    with tarfile.open(path) as archive:
        return sorted(
            (m.name, m.type, m.linkname, m.uid, m.gid, m.mtime, m.devmajor, m.devminor)
            + (archive.extractfile(m).read() if m.isreg() else b"",)
            for m in archive
        )


if len(sys.argv) == 2:
    write(sys.argv[1])
else:
    sys.exit(describe(sys.argv[1]) != describe(sys.argv[2]))
