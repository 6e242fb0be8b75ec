#!/usr/bin/env bats
# Signals, full disks and closed pipes.

load ../../support/common
load ../../support/faults

@test "a signal at any write leaves the previous output" {
	make_source
	tar -C tree -czf tree.tgz .
	sweep writes SIGKILL "${BUILD[@]}" tree.tgz
	sweep writes,linkat,renameat2 SIGINT "${BUILD[@]}" tree.tgz
	sweep --step 3 writes SIGTERM "${BUILD[@]}" -j3 tree
}

@test "SIGKILL at any write in place leaves no half image that blkid recognises" {
	make_source
	xfspack build -q --size 40M -L old -o old.img tree/etc
	sweep --disk old.img writes SIGKILL "${BUILD[@]}" --offset 0 --force tree
}

mount_small_disk() {
	mount_tmpfs small 256k
	echo previous >small/out.img
	mkdir tree
	seq 500000 >tree/large
}

assert_small_disk_is_as_before() {
	assert_equal "$(ls -A small)" out.img
	assert_equal "$(<small/out.img)" previous
	assert_equal "$(stat -f -c %f small)" "$(($(stat -f -c %b small) - 1))"
}

@test "a full disk for the output" {
	mount_small_disk
	assert_refused 1 'small/out.img: ' xfspack build -o small/out.img tree
	assert_refused 1 'No space left' xfspack build --format qcow2 -o small/out.img tree
	assert_small_disk_is_as_before
}

@test "a full disk for the spool" {
	mount_small_disk
	tar -C tree --zstd -cf tree.tar.zst .
	assert_refused 1 'No space left' xfspack build -o small/out.img tree.tar.zst
	TMPDIR=small assert_refused 1 small xfspack build -o - tree.tar.zst
	assert_small_disk_is_as_before
}

@test "a limit on the size of files" {
	mkdir tree
	echo previous >out.img
	assert_refused 1 'File too large' bash -c 'ulimit -f 100; exec xfspack build -o out.img tree'
	assert_equal "$(<out.img)" previous
}

@test "a closed pipe ends in SIGPIPE or, where that is ignored, in an error" {
	mkdir tree
	# shellcheck disable=SC2016
	local pipeline='env "$0" xfspack build -q -o - tree | head -c 1 >/dev/null; exit "${PIPESTATUS[0]}"'
	run -141 bash -c "$pipeline" --default-signal=PIPE
	assert_refused 1 'Broken pipe' bash -c "$pipeline" --ignore-signal=PIPE
}
