# On tmpfs, a thread that would wait for another's write goes through a mapping.

load ../../support/common
load ../../support/delivery

setup_file() {
	make_tree
	noise "$TREE/noise" 6
}

# crowded [STRACE_OPTION]... COMMAND...: each write takes so long that the other threads meet it.
crowded() {
	traced --raw=madvise --trace=pwrite64,madvise --inject=pwrite64:delay_enter=20ms "$@"
}

# MADV_POPULATE_WRITE is 0x17.
assert_mapped() {
	grep -q 'madvise(.*, 0x17\b' .trace
}

@test "the bytes are those of one thread, also with blocks smaller than a page" {
	mount_tmpfs memory 128m
	for size in 1k 4k; do
		xfspack build -q -j1 -b size=$size -o plain.img "$TREE"
		crowded xfspack build -q -j4 -b size=$size -o memory/a.img "$TREE"
		assert_mapped
		cmp plain.img memory/a.img
	done
	assert_holds_tree memory/a.img
}

@test "a Linux that cannot fill a mapping ahead gets plain writes" {
	mount_tmpfs memory 128m
	xfspack build -q -j1 -o plain.img "$TREE"
	TSAN_OPTIONS+=:use_madv_dontdump=0 # or the sanitizer's own call fails first
	crowded --inject=madvise:error=EINVAL xfspack build -q -j4 -o memory/a.img "$TREE"
	assert_mapped
	cmp plain.img memory/a.img
}

@test "a full tmpfs is an error and no signal" {
	mount_tmpfs memory 4m
	echo old >memory/a.img
	assert_refused 1 'memory/a.img: No space left on device' \
		crowded xfspack build -j4 -o memory/a.img "$TREE"
	assert_mapped
	assert_equal "$(cat memory/*)" old
}
