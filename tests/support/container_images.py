"""Writes container images that local tools cannot: indexes, newer Docker layouts, faulty ones.

Usage: container_images.py KIND DIRECTORY. Most images hold one file, "which", that names them.
Usage: container_images.py of_files DIRECTORY LAYER... takes layers from files.
"""

import base64
import gzip
import hashlib
import io
import json
import os
import sys
import tarfile
from pathlib import Path

OCI = "application/vnd.oci.image."
TAG = "org.opencontainers.image.ref.name"
ROOT = Path(sys.argv[2])


def digest(data, algorithm="sha256"):
    return f"{algorithm}:{hashlib.new(algorithm, data).hexdigest()}"


def path_of(descriptor):
    return "blobs/" + descriptor["digest"].replace(":", "/")


def write(path, data):
    (ROOT / path).parent.mkdir(parents=True, exist_ok=True)
    (ROOT / path).write_bytes(data if isinstance(data, bytes) else json.dumps(data).encode())


def blob(kind, data, algorithm="sha256"):
    data = data if isinstance(data, bytes) else json.dumps(data).encode()
    descriptor = {"mediaType": OCI + kind, "digest": digest(data, algorithm), "size": len(data)}
    write(path_of(descriptor), data)
    return descriptor


def layer(text):
    member = tarfile.TarInfo("which")
    member.size = len(text)
    result = io.BytesIO()
    with tarfile.open(fileobj=result, mode="w") as archive:
        archive.addfile(member, io.BytesIO(text.encode()))
    return result.getvalue()


def platform(text):
    return dict(zip(("os", "architecture", "variant"), text.split("/")))


def config(layers, target="linux/s390x"):
    rootfs = {"type": "layers", "diff_ids": [digest(data) for data in layers]}
    return blob("config.v1+json", {**platform(target), "rootfs": rootfs})


def manifest(configuration, layers):
    return blob("manifest.v1+json", {"schemaVersion": 2, "config": configuration, "layers": layers})


def image(text, target="linux/s390x"):
    packed = blob("layer.v1.tar+gzip", gzip.compress(layer(text), mtime=0))
    return manifest(config([layer(text)], target), [packed])


def index(*manifests):
    return blob("index.v1+json", {"schemaVersion": 2, "manifests": manifests})


def publish(*manifests):
    write("oci-layout", {"imageLayoutVersion": "1.0.0"})
    write("index.json", {"schemaVersion": 2, "manifests": manifests})


def tagged(descriptor, tag):
    return {**descriptor, "annotations": {TAG: tag}}


def for_platform(target):
    return {**image(target, target), "platform": platform(target)}


def single():
    publish(index(for_platform("linux/s390x"), for_platform("unknown/unknown")))


def platforms():
    targets = ("linux/amd64", "linux/amd64/v3", "linux/arm64/v8", "linux/arm/v6", "linux/arm/v7")
    unlisted = image("linux/riscv64", "linux/riscv64")
    publish(tagged(index(*map(for_platform, targets), index(unlisted)), "all"))


def tags():
    names = ("one", "team/app:one", "team/app:latest")
    publish(*(tagged(image(name), name) for name in names))


def unusual_layers():
    layers = [b"", bytes(1024), layer("unterminated")[:524]]
    publish(manifest(config(layers), [blob("layer.v1.tar", data, "sha512") for data in layers]))


def take(descriptor):
    """Removes the blob from the layout, and returns it."""
    data = (ROOT / path_of(descriptor)).read_bytes()
    (ROOT / path_of(descriptor)).unlink()
    return data


def partial():
    absent = [for_platform("linux/amd64"), index(for_platform("linux/arm64"))]
    for descriptor in absent:
        take(descriptor)
    publish(index(*absent, for_platform("linux/amd64/v3")))


def copies():
    """The second copy's layer is absent, so only the first can be read."""
    second = blob("layer.v1.tar+zstd", b"not read")
    take(second)
    publish(index(image("first"), manifest(config([layer("first")]), [second])))


def embed(descriptor):
    return {**descriptor, "data": base64.b64encode(take(descriptor)).decode()}


def embedded():
    data = layer("embedded")
    publish(embed(manifest(embed(config([data])), [embed(blob("layer.v1.tar", data))])))


def wrongly_embedded():
    right, wrong = (embed(blob("layer.v1.tar", layer(text))) for text in "ab")
    publish(manifest(config([layer("a")]), [{**right, "data": wrong["data"]}]))


def configured():
    settings = {"Entrypoint": ["/which"], "Env": ['ODD="\\\0\x1b\x9b\u202e\U0001f600']}
    document = {"config": settings, "rootfs": {"diff_ids": [digest(layer("a"))]}}
    text = json.dumps(document, ensure_ascii=False, indent=1).encode()
    publish(manifest(blob("config.v1+json", text), [blob("layer.v1.tar", layer("a"))]))


def of_files():
    """A layer's diff_id is that of the file beside it whose name ends in ".plain", if any."""
    stored = [Path(name) for name in sys.argv[3:]]
    plain = [Path(f"{path}.plain") if Path(f"{path}.plain").exists() else path for path in stored]
    publish(manifest(config([path.read_bytes() for path in plain]),
                     [blob("layer.v1.tar", path.read_bytes()) for path in stored]))


def newer_docker():
    listings = []
    for name in ("one", "two"):
        layers = [path_of(blob("layer.v1.tar", layer(name)))]
        listings.append({"Config": path_of(config([layer(name)])), "Layers": layers,
                         "RepoTags": [f"app:{name}"]})
    write("manifest.json", listings)


def docker_with_link(target="../a/layer.tar"):
    write("a/layer.tar", layer("linked"))
    os.mkdir(ROOT / "b")
    os.symlink(target, ROOT / "b/layer.tar")
    write("manifest.json", [{"Config": path_of(config([layer("linked")] * 2)), "RepoTags": None,
                             "Layers": ["a/layer.tar", "b/layer.tar"]}])


def docker_with_link_outside():
    write("../outside.tar", layer("linked"))
    docker_with_link((ROOT / "../outside.tar").resolve())


def docker_with_path_outside():
    write("../outside.tar", layer("a"))
    write("manifest.json", [{"Config": path_of(config([layer("a")])),
                             "Layers": ["../outside.tar"]}])


def with_layer(**changes):
    publish(manifest(config([layer("a")]), [{**blob("layer.v1.tar", layer("a")), **changes}]))


def digest_outside():
    with_layer(digest="sha256:../../../outside.tar")


def wrong_size():
    with_layer(size=512)


def encrypted():
    with_layer(mediaType=OCI + "layer.v1.tar+encrypted")


def wrong_diff_id():
    publish(manifest(config([layer("a")]), [blob("layer.v1.tar+gzip", gzip.compress(layer("b")))]))


def missing_diff_id():
    publish(manifest(config([]), [blob("layer.v1.tar", layer("a"))]))


def nested(depth=9, width=1):
    descriptor = image("a")
    for _ in range(depth):
        descriptor = index(*[descriptor] * width)
    publish(descriptor)


def exponential():
    nested(7, 50)


globals()[sys.argv[1]]()
