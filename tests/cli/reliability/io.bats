#!/usr/bin/env bats
# Each read and write fails in turn, or does less than it was asked to.

load ../../support/common
load ../../support/faults

@test "reading a directory" {
	make_source
	sweep reads,opens EIO "${BUILD[@]}" tree
	assert_reported 'tree/large: cannot read: Input/output error'
}

@test "reading an archive in place, and one through the spool" {
	make_source
	tar -C tree -cf first.tar large
	tar -C tree --zstd -cf second.tar.zst etc
	sweep --input second.tar.zst reads,opens EIO "${BUILD[@]}" first.tar -
	assert_reported 'first.tar: '
	assert_reported 'standard input: '
}

@test "writing the spool and the image, and giving it its name" {
	make_source
	tar -C tree -czf tree.tgz .
	sweep writes,linkat,renameat2 ENOSPC "${BUILD[@]}" tree.tgz
	assert_reported 'No space left on device'
	assert_contains "$output" 'built 0'
}

@test "preallocating, which is only a hint" {
	make_source
	sweep fallocate64,ftruncate64 ENOSPC "${BUILD[@]}" tree
	assert_contains "$output" 'stopped 1'
}

@test "writing with several threads" {
	make_source
	sweep writes EIO "${BUILD[@]}" -j4 --format qcow2 tree
	assert_contains "$output" 'built 0'
}

@test "writing each other format, and a block map" {
	mkdir tree
	for variant in 'qcow2 --compress zstd' vhd vmdk simg; do
		# shellcheck disable=SC2086
		sweep writes ENOSPC "${BUILD[@]}" --log-fill zero --format $variant tree
		assert_contains "$output" 'built 0'
	done
	sweep --also out/map writes,linkat,renameat2 ENOSPC "${BUILD[@]}" --format zstd --bmap out/map tree
	assert_reported 'map: '
}

@test "reading an image as a source, and as a base" {
	make_source
	xfspack build -q --log-fill zero -o old.qcow2 tree
	sweep reads,opens EIO "${BUILD[@]}" --log-fill zero old.qcow2
	assert_reported 'old.qcow2: '
	mv tree/large tree/renamed
	sweep pread64 EIO "${BUILD[@]}" --log-fill zero --base old.qcow2 tree
	assert_reported 'base old.qcow2: '
}

@test "writing over an old filesystem in place" {
	make_source
	xfspack build -q --size 40M -L old -o old.img tree/etc
	sweep --disk old.img pwrite64,fsync EIO "${BUILD[@]}" --offset 0 --force --sync tree
	assert_contains "$output" 'built 0'
}

@test "reading for a disk, and writing it" {
	mkdir -p tree/{efi,etc}
	echo loader | tee tree/efi/loader tree/etc/fstab >ready
	local -a parts=(--part /efi --part '/,verity' --part image:ready --to /file file:ready tree)
	sweep reads,opens EIO "${DISK[@]}" "${parts[@]}"
	assert_reported 'ready: '
	sweep writes ENOSPC "${DISK[@]}" "${parts[@]}"
	assert_contains "$output" 'built 0'
}

@test "writing a hash tree, and giving both files their names" {
	mkdir tree
	sweep --also out/hashes writes,linkat,renameat2 ENOSPC "${BUILD[@]}" --verity out/hashes tree
	assert_reported 'hashes: '
	assert_contains "$output" 'built 0'
}

@test "short and interrupted calls are carried on" {
	make_source
	tar -C tree -czf tree.tgz .
	sweep --all-at-once --input tree.tgz reads,writes short "${BUILD[@]}" tree -
	assert_equal "$output" 'built 1, stopped 0'
	sweep --input tree.tgz read,pread64,pwrite64,pwritev64 EINTR "${BUILD[@]}" -
	assert_contains "$output" 'stopped 0'
}
