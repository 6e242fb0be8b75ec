# Large outputs go to the storage while they are written, and leave the page cache.

load ../../support/common
load ../../support/delivery

# The pauses give the thread time to follow, even on a busy machine.
SLOWLY=(--seccomp-bpf '--trace=pwrite64,/sync_file_range' --inject=pwrite64:delay_exit=10000)

make_host() {
	mount_xfs_on host 512M
	mkdir tree
	noise tree/data 64
}

cached_bytes() {
	fincore --bytes --noheadings --output=RES "$1"
}

@test "most of a large image leaves the cache, and a small one stays" {
	make_host
	traced "${SLOWLY[@]}" xfspack build -q -j1 -o host/large.img tree
	(($(cached_bytes host/large.img) < 48 << 20))
	assert_sound host/large.img
	xfspack verify host/large.img tree

	traced "${SLOWLY[@]}" xfspack build -q -j1 -o host/small.img "$PROJECT/samples/rootfs"
	(($(cached_bytes host/small.img) >= $(du --block-size=1 host/small.img | cut -f1) * 9 / 10))
}

@test "a failure of the storage fails the build, although no flush was asked for" {
	make_host
	echo old >host/a.img
	assert_refused 1 'host/a.img: Input/output error' traced "${SLOWLY[@]}" \
		--inject=/sync_file_range:error=EIO:when=2+ xfspack build -j1 --no-sync -o host/a.img tree
	assert_equal "$(ls -A host; cat host/a.img)" $'a.img\nold'
}

@test "a sandbox may forbid the system call" {
	make_host
	traced "${SLOWLY[@]}" --inject=/sync_file_range:error=EPERM xfspack build -q -j1 -o host/a.img tree
	xfspack verify host/a.img tree
}

@test "a redirected image and an export are written behind too" {
	make_host
	xfspack build -q -o a.img tree
	local slowly=(--seccomp-bpf '--trace=write,/sync_file_range' --inject=write:delay_exit=10000)
	traced "${slowly[@]}" xfspack build -q -j1 -o - tree >host/a.img
	traced "${slowly[@]}" xfspack export -j1 a.img >host/a.tar
	(($(cached_bytes host/a.img) < 48 << 20 && $(cached_bytes host/a.tar) < 48 << 20))
	cmp a.img host/a.img
	tar -xOf host/a.tar ./data | cmp - tree/data
}
