"""Writes the first inputs of a fuzz target: seeds.py TARGET DIRECTORY. xfspack must be on PATH."""
import bz2
import gzip
import io
import json
import lzma
import re
import struct
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2] / "support"))
import bgzf  # noqa: E402

ACL = "user::rw-,user:7:r--,group::r--,mask::r--,other::---"
OCI = "application/vnd.oci.image."


def member(name, kind=tarfile.REGTYPE, data=b"", pax=None, **fields):
    info = tarfile.TarInfo(name)
    info.type, info.size, info.pax_headers = kind, len(data), pax or {}
    for field, value in fields.items():
        setattr(info, field, value)
    return info, io.BytesIO(data)


def tar(members, form=tarfile.PAX_FORMAT, **options):
    result = io.BytesIO()
    with tarfile.open(fileobj=result, mode="w", format=form, **options) as archive:
        for info, data in members:
            archive.addfile(info, data)
        end = result.tell() + 1024
    return result.getvalue()[:end]


def xattrs(count, size):
    return {f"SCHILY.xattr.user.{n}": "v" * size for n in range(count)}


def small_files():
    return [member("d", tarfile.DIRTYPE, pax={"SCHILY.acl.default": ACL}),
            member("d/file", data=b"data", pax={**xattrs(2, 3), "mtime": "-0.25"}),
            member("d/twin", data=b"data", pax={"SCHILY.acl.access": ACL}),
            member("link", tarfile.LNKTYPE, linkname="d/file"),
            member("near", tarfile.SYMTYPE, linkname="d/../d"),
            member("far", tarfile.SYMTYPE, linkname="x" * 1000),
            member("null", tarfile.CHRTYPE, devmajor=1, devminor=3)]


def links(directory, count):
    return [member(f"{directory}/f")] + [
        member(f"{directory}/{n}", tarfile.LNKTYPE, linkname=f"{directory}/f")
        for n in range(count)]


def image(members, *options):
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "image")
        subprocess.run(["xfspack", "build", "-q", "--size", "32M", "--log-fill", "zero", "--dedupe",
                        *options, "-o", path, "-"], input=tar(members), check=True)
        return nonzero_records(path.read_bytes())


def nonzero_records(data):
    return b"".join(struct.pack("<I", at // 32) + data[at:at + 32]
                    for page in range(0, len(data), 4096) if data.count(0, page, page + 4096) < 4096
                    for at in range(page, page + 4096, 32) if any(data[at:at + 32]))


def images():
    small = ("-b", "size=1k")
    yield image(small_files())
    yield image(small_files(), *small, "-m", "rmapbt=1", "-n", "parent=1", "-i", "nrext64=1")
    yield image(links("block", 35) + links("leaf", 170), *small)
    yield image(links("node", 510), *small)
    yield image([member("holes", data=(b"x" + bytes(128 * 1024 - 1)) * 70)], *small,
                "-m", "rmapbt=1")
    yield image([member("node", pax=xattrs(30, 30)), member("remote", pax=xattrs(1, 1100))], *small,
                "-i", "sparse=0", "-m", "bigtime=0")
    yield image(small_files(), *small, "-m", "uquota", "-d", "su=8k,sw=2,agcount=2")
    yield image(small_files(), *small, "-m", "metadir=1,pquota")


def fat_filesystems():
    for bits, kib in (12, 200), (16, 2200), (32, 34000):
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "d/e").mkdir(parents=True)
            Path(scratch, "d/a long name \xe9.txt").write_bytes(b"data" + bytes(1500))
            Path(scratch, "d/short").touch()
            subprocess.run(f"mkfs.vfat --invariant -C -s1 -F{bits} -nESP image {kib} >/dev/null &&"
                           "LC_ALL=C.UTF-8 mcopy -s -i image d ::", shell=True, cwd=scratch,
                           check=True)
            yield nonzero_records(Path(scratch, "image").read_bytes())


def archives():
    yield tar(small_files(), pax_headers={"comment": "global", "uid": "5"})
    yield tar([member("n" * 120, uid=2**31), *small_files()[5:]], tarfile.GNU_FORMAT)
    yield tar([member("\xe9", pax={"LIBARCHIVE.xattr.user.a%3Db": "AAEC", "SCHILY.fflags": "nodump",
                                   "RHT.security.selinux": "a:b:c", "hdrcharset": "BINARY"}),
               member("d/.wh.gone"), member("d/.wh..wh..opq")])
    yield tar([member("a", pax={"SCHILY.acl.ace": "owner@:rw::allow,user:b:r::deny:7"}),
               member("acl", b"A", b"1000003\0user::rw-,group::r--,other:---\0"),
               member("a", b"Q")])
    yield tar([member("a")]) + b"a signature"
    yield tar([member("a")]) + bytes.fromhex("a64c322ed614aedb") + b"a" + bytes(18)
    for compress in lambda data: gzip.compress(data, mtime=0), bz2.compress, lzma.compress:
        yield compress(tar(small_files()[:2]))
    for compressor in "zstd", "lz4":
        yield subprocess.check_output([compressor, "-qc"], input=tar(small_files()[:2]))
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "a.tar").write_bytes(tar(small_files()))
        for form in "newc", "odc":
            yield subprocess.check_output(["bsdtar", "-cf-", "--format", form, "@a.tar"],
                                          cwd=scratch)
        with open(Path(scratch, "sparse"), "wb") as file:
            file.seek(1 << 20)
            file.write(b"data")
        for form in ["-Hgnu"], *(["-Hpax", f"--sparse-version={v}"] for v in ("0.0", "0.1", "1.0")):
            yield subprocess.check_output(["tar", "-cSb1", *form, "sparse"], cwd=scratch)


def frames():
    def output_of(*command):
        return lambda data: subprocess.check_output(command, input=data)

    def skippable_and_zstd(data):
        return struct.pack("<II", 0x184D2A50, 2) + b"ab" + output_of("zstd", "-qc")(data)

    pieces = [b"%d " % number * 40 for number in range(6)] + [b"", bytes(1 << 20)]
    sized_zstd = output_of("zstd", "-qc", "--no-check", f"--stream-size={len(pieces[0])}")
    yield sized_zstd(pieces[0]) * 9 + bytes(4) + sized_zstd(pieces[1]) + b"what follows"
    for compress in skippable_and_zstd, bgzf.member, bz2.compress, output_of("lzip", "-0"):
        yield b"".join(map(compress, pieces)) + b"what follows"
    yield bz2.compress(b"ab" * 260000, 1) * 2
    # The bitmaps of the bytes in use spell a block's magic, just where a run is long enough to end.
    spelling = bytes(value for value in range(48) if 0x314159265359 >> 47 - value & 1)
    yield (bz2.compress(b"") + bz2.compress(spelling)) * 3
    yield output_of("xz", "-0", "-T2", "--block-size=100")(b"".join(pieces[:6])) * 2


def containers():
    def blob(number, kind, **more):
        return {"mediaType": OCI + kind, "digest": f"sha256:@{number}", "size": f"#{number}",
                **more}

    def lines(platform, tag, top, *documents):
        text = "\n".join([platform, tag, top, *map(json.dumps, documents)])
        for number in range(10):
            text = text.replace(f'"#{number}"', f"#{number}")
        return text.encode()

    platform = {"os": "linux", "architecture": "arm", "variant": "v7"}
    config = {**platform, "rootfs": {"type": "layers", "diff_ids": ["sha256:@0"]}}
    manifest = {"schemaVersion": 2, "config": blob(1, "config.v1+json"),
                "layers": [blob(0, "layer.v1.tar")]}
    index = {"schemaVersion": 2, "manifests": [blob(2, "manifest.v1+json", platform=platform)]}
    tagged = blob(3, "index.v1+json", annotations={"org.opencontainers.image.ref.name": "app:one"})
    yield lines("", "", "index.json", config, manifest, index)
    yield lines("linux/arm/v7", "app:one", "index.json", config, manifest, index,
                {"schemaVersion": 2, "manifests": [tagged]})
    yield lines("", "app:one", "manifest.json", config,
                [{"Config": "blobs/sha256/@1", "RepoTags": ["app:one"],
                  "Layers": ["blobs/sha256/@0"]}])


def protofiles():
    yield (b"boot\n0 0\nd--755 0 0\n: comment\nbin d--755 0 0\n su -ug755 1 2 data\n $\n"
           b"null c--666 0 0 1 3\nsda b--660 0 6 8 0\nlog p--600 0 0\nsh l--777 0 0 bin/su\n"
           b"room r--644 0 0 64k\nwith/space d--700 0 0\n $\n$\n")


def manifests():
    yield (b"#mtree\n/set type=file uid=1 gname=root nlink=2\n. type=dir mode=0755\n"
           b"./data time=-5.7 flags=schg\n./a\\040b \\\n contents=data\n./data mode=600\n"
           b"/unset all\n./dev/null type=char device=native,1,3\n./l type=link link=a\\sb\n"
           b"./e type=file size=0 md5=d41d8cd98f00b204e9800998ecf8427e\n")
    yield b"d type=dir\n e\\M-C\\M^A type=fifo # comment\n..\ns type=socket optional\n"


def device_tables():
    table = ("# comment\n/dev d 755 0 0 - - - - -\n/dev/console c 600 root tty 5 1 - - -\n"
             "/dev/ttyS c 660 0 0 4 64 0 1 4\n/dev/sda b 660 0 6 8 0 1 1 3\n"
             "/home/ann r -1 ann ann - - - - -\n/bin/ping f 4755 0 0 - - - - -\n"
             "|xattr cap_net_raw+ep\n/gone F 644 0 0 - - - - -\n/run/p p 600 0 0 - - - - -\n")
    yield table.encode()
    yield table.replace("\n", "\r\n").encode("utf-16")


def options():
    yield b"size 1.5GiB\ngrow-to 200G\ncompat linux-5.10\ncompat grub-2.06\nlabel root\nfree 10%"
    yield b"b size=1k\ni size=512,maxpct=5,nrext64=1\nm rmapbt=1,reflink=0\nn size=8k,parent=1"
    yield b"mkfs\nd size=1g,su=64k,sw=4,agcount=4\nl size=64m,su=32k,agnum=1\ns size=4096"
    yield b"d agsize=16m,extszinherit=8\nr extsize=64k\nsparse never\ndedupe\nlog-fill zero"
    yield (b"mtime 2024-05-01T12:00:00.5+02:00\nowner 1:2\nid-offset -1\nplatform linux/arm/v7\n"
           b"uuid 11111111-2222-3333-4444-555555555555\nsubdir usr\nexclude /**/[a-c]*.tx?\n"
           b"exclude-xattr user.*\nexclude-from -\n# comment\ndoc/\n")
    yield b"chmod u=rwX,go=u-w,+t\nchmod 04755\nchown 5:root\nto /opt/app\nid-map 0:100:65536"
    yield (b"arch amd64\nsector-size 4096\npart /efi,uuid=1a2b-3c4d,free=5%\npart empty,size=8K\n"
           b"part /,label=a,type=root,grow-to=1G\nboot-code -\ncode")
    yield b"part /,verity,size=32M\npart /usr,type=esp,size=2M,partuuid=random"
    yield b"c -\n[metadata]\nbigtime=0\n# comment\n[inode]\nsparse=0\n"


def without_checksums(disk):
    """The checksums of a GPT become zero, as the target computes them."""
    return re.sub(rb"(?s)(EFI PART.{8}).{4}(.{68}).{4}",
                  lambda found: found[1] + bytes(4) + found[2] + bytes(4), disk)


def partitioned(path, script):
    path.write_bytes(bytes(24 * 512))
    subprocess.run(["sfdisk", "-q", path], input=script.encode(), check=True, capture_output=True)
    path.write_bytes(without_checksums(path.read_bytes()))
    return path.read_bytes()


def sealed_disk(scratch):
    """Android sparse, with FAT, a hash tree, and at its end a CRC chunk that is zero too."""
    subprocess.run("mkfs.vfat --invariant -C -r16 fat 64 >/dev/null && xfspack disk -q --arch arm64"
                   " --part raw:fat,type=esp --part raw:disk,type=root,verity -o sealed.simg",
                   shell=True, cwd=scratch, check=True)
    data = bytearray(without_checksums(Path(scratch, "sealed.simg").read_bytes()))
    data[20] += 1
    return data + struct.pack("<HHIII", 0xcac4, 0, 0, 16, 0)


def media():
    with tempfile.TemporaryDirectory() as scratch:
        disk, out = Path(scratch, "disk"), Path(scratch, "out")
        yield partitioned(disk, "label: dos\n1,2\n4,18,5\n6,2\n12,4\n")
        yield partitioned(disk, "label: gpt\ntable-length: 4\nfirst-lba: 3\n"
                          "start=4,size=4,name=é𝄞\nstart=8,size=8,type=uefi\n")
        yield sealed_disk(scratch)
        for options in ("qcow2 -o cluster_size=512,compat=0.10", "qcow2 -c -o cluster_size=1k",
                        "qcow2 -c -o cluster_size=1k,compression_type=zstd",
                        "vpc -o subformat=fixed,force_size", "vmdk -o subformat=streamOptimized"):
            subprocess.run(["qemu-img", "convert", "-O", *options.split(), disk, out], check=True)
            yield out.read_bytes()
        for options in ("qcow2 --compress zlib", "qcow2 --compress zstd", "vmdk", "simg", "zstd"):
            subprocess.run(["xfspack", "build", "-qf", "--size", "32M", "--log-fill", "zero",
                            "--format", *options.split(), "-o", out, "-"],
                           input=tar(small_files()), check=True)
            yield out.read_bytes()


TARGETS = {"image": images, "archive": archives, "container": containers, "protofile": protofiles,
           "device_table": device_tables, "options": options, "fat": fat_filesystems,
           "medium": media, "mtree": manifests, "rebuild": images, "frames": frames}

Path(sys.argv[2]).mkdir(parents=True, exist_ok=True)
for position, seed in enumerate(TARGETS[sys.argv[1]]()):
    Path(sys.argv[2], f"seed-{position}").write_bytes(seed)
