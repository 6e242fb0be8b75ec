# On tmpfs the image gets huge pages.

load ../../support/common
load ../../support/delivery

setup_file() {
	make_tree
	noise "$TREE/noise" 24
}

# Runs a command after prctl(PR_SET_THP_DISABLE).
WITHOUT_HUGE_PAGES=(python3 -c '
import ctypes, os, sys
assert ctypes.CDLL(None).prctl(41, *map(ctypes.c_ulong, (1, 0, 0, 0))) == 0
os.execvp(sys.argv[1], sys.argv[1:])')

# watched [STRACE_OPTION]... COMMAND...
watched() {
	traced --raw=madvise --trace=pwrite64,madvise "$@"
}

# MADV_COLLAPSE is 0x19.
huge_page_requests() {
	grep -c 'madvise(.*, 0x19\b' .trace
}

need_huge_pages() {
	watched xfspack build -q -j1 -o memory/a.img "$TREE"
	(($(huge_page_requests) > 0))
	grep -q ', 0x19) *= 0' .trace || skip "needs huge pages on tmpfs, from Linux 6.1"
	rm memory/a.img
}

@test "huge pages change neither the bytes nor the holes" {
	mount_tmpfs memory 256m
	need_huge_pages
	for options in '-b size=1k' '--format qcow2' '--size 2G -l size=16m'; do
		# shellcheck disable=SC2206
		build=(xfspack build -q -j4 $options "$TREE")
		"${WITHOUT_HUGE_PAGES[@]}" "${build[@]}" -o memory/small.img
		watched "${build[@]}" -o memory/a.img
		(($(huge_page_requests) > 0))
		cmp memory/{small,a}.img
		assert_equal "$(stat -c %b memory/a.img)" "$(stat -c %b memory/small.img)"
	done
	assert_holds_tree memory/a.img
}

@test "huge pages that are refused or slow to come are asked for once" {
	mount_tmpfs memory 128m
	xfspack build -q -j1 -o plain.img "$TREE"
	watched "${WITHOUT_HUGE_PAGES[@]}" xfspack build -q -j1 -o memory/a.img "$TREE"
	assert_equal "$(huge_page_requests)" 1
	cmp plain.img memory/a.img
	watched --inject=pwrite64:delay_exit=200ms:when=1 xfspack build -q -j1 -o memory/a.img "$TREE"
	assert_equal "$(huge_page_requests)" 1
	cmp plain.img memory/a.img
}

@test "a signal ends the asking for huge pages" {
	mount_tmpfs memory 128m
	run -130 watched --inject=pwrite64:signal=INT:when=1 xfspack build -q -j1 -o memory/a.img "$TREE"
	assert_equal "$(grep -c pwrite64 .trace)" 4
	assert_equal "$(ls -A memory)" ''
}

@test "a full tmpfs is an error and no signal" {
	mount_tmpfs memory 12m
	echo old >memory/a.img
	assert_refused 1 'memory/a.img: No space left on device' \
		watched xfspack build -j4 -o memory/a.img "$TREE"
	(($(huge_page_requests) > 0))
	assert_refused 1 'memory/a.img: No space left on device' \
		"${WITHOUT_HUGE_PAGES[@]}" xfspack build -j4 -o memory/a.img "$TREE"
	assert_equal "$(cat memory/*)" old
}
