# Once writes into the page cache prove slow, the rest of the image does not stay there.

load ../../support/common
load ../../support/delivery

setup_file() {
	make_tree
	noise "$TREE/noise" 24
}

# slowed [STRACE_OPTION]... COMMAND...: the build takes long for its size, and plain writes are slow.
slowed() {
	traced --raw=pwritev2 --trace=ftruncate,pwrite64,pwritev2 --inject=ftruncate:delay_exit=100ms \
		--inject=pwrite64:delay_exit=3ms "$@"
}

# RWF_DONTCACHE is 0x80.
uncached_writes() {
	grep -c 'pwritev2(.*, 0x80\b' .trace
}

@test "the bytes stay the same, also with blocks smaller than a page" {
	mount_xfs_on host 300M
	for size in 1k 4k; do
		slowed xfspack build -q -j3 -b size=$size -o host/a.img "$TREE"
		(($(uncached_writes) > 0))
		xfspack build -q -b size=$size -o - "$TREE" | cmp - host/a.img
	done
	assert_holds_tree host/a.img
}

@test "the first writes are cached, and most of the image is not" {
	mount_xfs_on host 300M
	slowed xfspack build -q -j1 -o host/a.img "$TREE"
	(($(uncached_writes) > 0))
	! grep -q EOPNOTSUPP .trace || skip "needs Linux 6.14"
	sync host/a.img
	cached=$(fincore --bytes --noheadings --output RES host/a.img)
	((cached >= 4 << 20 && cached <= 14 << 20)) || fail "$cached bytes are cached"
}

@test "an image stays cached if its data was spooled" {
	mount_xfs_on host 300M
	tar -cf tree.tar -C "$TREE" .
	slowed xfspack build -q -j1 -o host/a.img tree.tar
	(($(uncached_writes) > 0))
	zstd -q tree.tar
	slowed xfspack build -q -j1 -o host/a.img tree.tar.zst
	assert_equal "$(uncached_writes)" 0
}

@test "a Linux that refuses is asked once, and gets plain writes" {
	mount_xfs_on host 300M
	slowed --inject=pwritev2:error=EOPNOTSUPP xfspack build -q -j1 -o host/a.img "$TREE"
	assert_equal "$(uncached_writes)" 1
	xfspack build -q -o - "$TREE" | cmp - host/a.img
}

@test "an interrupted write is repeated" {
	mount_xfs_on host 300M
	slowed --inject=pwritev2:error=EINTR xfspack build -q -j1 -o host/a.img "$TREE"
	(($(uncached_writes) > 1))
	xfspack build -q -o - "$TREE" | cmp - host/a.img
}

@test "a short write is completed" {
	mount_xfs_on host 300M
	slowed env LD_PRELOAD="$XFSPACK_BUILD/tests/faults/shim.so" FAULT_CALLS=' pwritev64v2 ' \
		FAULT_ACTION=short FAULT_MARK=shortened \
		"ASAN_OPTIONS=${ASAN_OPTIONS:-}:detect_leaks=0:verify_asan_link_order=0" \
		xfspack build -q -j1 -o host/a.img "$TREE"
	[[ -e shortened ]]
	xfspack build -q -o - "$TREE" | cmp - host/a.img
}

@test "a disk that fills up meanwhile is an error, and the old file stays" {
	mount_xfs_on host 64M
	echo old >host/a.img
	fallocate --length $(($(df --block-size=1 --output=avail host | tail -1) - (20 << 20))) host/ballast
	assert_refused 1 'host/a.img: No space left on device' \
		slowed xfspack build -j1 -o host/a.img "$TREE"
	(($(uncached_writes) > 0))
	assert_equal "$(cat host/a.img)" old
}
