# Images that release 0.1.0 made verify, read whole, and serve as sources and bases.
load ../../support/common

IMAGES=(default.img default.qcow2 shared.img newest.img striped.img)
SOURCE=(--exclude /files/3000000 --exclude '/directories/2500/name-1*' fixed.tar)

setup_file() {
	cd "$BATS_FILE_TMPDIR" || return
	tar -xf "$BATS_TEST_DIRNAME/0.1/images.tar.xz"
	"$SUPPORT/fixed_tar.py" >fixed.tar
}

setup() {
	cd "$BATS_TEST_TMPDIR" && ln -s "$BATS_FILE_TMPDIR"/*.{img,qcow2,tar} .
}

# describe <TAR: Python's view of each member but the directories and the excluded ones.
describe() {
	python3 -c '
import hashlib, re, sys, tarfile
with tarfile.open(fileobj=sys.stdin.buffer, mode="r|") as archive:
    for m in archive:
        name = m.name.removeprefix("./")
        if not m.isdir() and not re.match("files/3000000|directories/2500/name-1", name):
            data = hashlib.sha256(archive.extractfile(m).read()).hexdigest() if m.isfile() else ""
            xattrs = sorted(x for x in m.pax_headers.items() if x[0].startswith("SCHILY.xattr.user."))
            fields = () if m.islnk() else (m.uid, m.gid, float(m.mtime), m.devminor, data, xattrs)
            print(name, m.linkname.removeprefix("./"), *fields)
' | sort
}

# assert_new_image_sound IMAGE: the installed xfs_repair may be too old for parent pointers.
assert_new_image_sound() {
	[[ $1 == newest.img ]] || assert_sound new.img
}

@test "they are sound, and equal to their source" {
	for image in "${IMAGES[@]}"; do
		xfspack verify -q "$image" "${SOURCE[@]}"
	done
	xfspack diff default.img default.qcow2
}

@test "they list and export whole" {
	describe <fixed.tar >expected
	(($(wc -l <expected) > 1700))
	for image in "${IMAGES[@]}"; do
		xfspack export "$image" >exported.tar
		describe <exported.tar | diff expected -
		diff <(xfspack ls -R "$image" | sort) \
			<(tar --quoting-style=literal -tf exported.tar | sed 's,^\./,,; s,/$,,; /^\.\?$/d' | sort)
	done
}

@test "they serve as sources" {
	for image in "${IMAGES[@]}"; do
		xfspack build -q -o new.img "$image"
		xfspack verify -q new.img "${SOURCE[@]}"
		assert_new_image_sound "$image"
	done
}

@test "they serve as bases, whose files stay where they are" {
	seq 3000 >added
	for image in "${IMAGES[@]}"; do
		xfspack build -q -o new.img --base "$image" "${SOURCE[@]}" --to /files/00 file:added
		xfspack verify -q new.img "${SOURCE[@]}" --to /files/00 file:added
		assert_new_image_sound "$image"
		assert_equal "$(xfspack stat --json new.img /files/70000 | jq -ce '[.inode, .extents[0].block + 0]')" \
			"$(xfspack stat --json "$image" /files/70000 | jq -ce '[.inode, .extents[0].block + 0]')"
	done
}

@test "an image of mkfs.xfspack does all that too" {
	xfspack verify -q mkfs.img
	assert_equal "$(xfspack export mkfs.img | tar -t | xargs)" './ ./hello ./link'
	xfspack build -q -o new.img --base mkfs.img mkfs.img fixed.tar
	assert_sound new.img
	assert_equal "$(xfspack cat new.img /link)" hello
}
