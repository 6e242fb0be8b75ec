# Past the first thousand, small cached files are read in batches, to the same image.

load ../../support/common
load ../../support/delivery

need_io_uring() {
	ldd "$XFSPACK_BUILD/xfspack" | grep -q liburing || cannot_run "needs a build with liburing"
	grep -q '^Seccomp:.0' /proc/self/status || skip "needs a process without a seccomp filter"
	# io_uring_setup(), with the flag that Linux 5.19 brought.
	perl -e 'my $how = pack "x8 L x108", 256; exit(syscall(425, 1, $how) < 0)' ||
		skip "needs io_uring of Linux 5.19"
}

# fill DIRECTORY: 2,911 files that all differ, of which z/last is read last.
fill() {
	mkdir -p "$1"/{a,m,n/{1..9},z}
	seq 300000 | split -a3 -l 200 - "$1/a/"
	seq -w 819200 | split -a3 -b 4096 - "$1/m/"
	seq 30000 >"$1/m/large"
	for number in {1..9}; do seq $((number * 700)) >"$1/n/$number/file"; done
	echo last >"$1/z/last"
}

make_source() {
	need_io_uring
	mount_xfs_on host 128M
	fill host/tree
	tar -C host/tree --format=pax -cf - . | xfspack build -q -o expected.img -
}

# watched [STRACE_OPTION]... COMMAND...
watched() {
	traced --trace=/io_uring,pread64,prctl "$@"
}

calls() {
	grep -c " $1(" .trace || :
}

@test "batches replace most reads, and the image holds the tree" {
	make_source
	watched xfspack build -q -j1 -o a.img host/tree
	(($(calls pread64) < 1100))
	cmp expected.img a.img
	mount_image a.img mounted ro
	diff -r host/tree mounted
}

@test "threads, streams and small blocks change nothing" {
	make_source
	xfspack build -q -j2 -o a.img host/tree
	cmp expected.img a.img
	xfspack build -q -j2 -o - host/tree | cmp - expected.img
	xfspack build -q -j1 -b size=1k -o a.img host/tree
	tar -C host/tree --format=pax -cf - . | xfspack build -q -b size=1k -o - - | cmp - a.img
}

@test "files are read one by one if Linux refuses a ring, its slots or a batch" {
	make_source
	for refusal in setup:error=ENOSYS register:error=EMFILE enter:error=EAGAIN:when=3; do
		watched --inject=io_uring_$refusal xfspack build -q -j1 -o a.img host/tree
		(($(calls pread64) > 2800))
		cmp expected.img a.img
	done
}

@test "under a seccomp filter, io_uring is not tried" {
	make_source
	watched --inject=prctl:retval=2 xfspack build -q -j1 -o a.img host/tree
	assert_equal "$(calls io_uring_setup)" 0
	cmp expected.img a.img
}

@test "the few files that the cache lacks are read one by one" {
	make_source
	watched xfspack build -q -j1 -o a.img host/tree
	warm=$(calls pread64)
	sync -f host
	for file in host/tree/m/b?a; do dd if="$file" iflag=nocache count=0 status=none; done
	watched --trace=/io_uring,pread64,/fadvise --inject=/fadvise:retval=0 \
		xfspack build -q -j1 -o a.img host/tree
	(($(calls pread64) > warm && $(calls pread64) < warm + 100))
	cmp expected.img a.img
}

@test "batches stop on a filesystem that cannot say what is cached" {
	need_io_uring
	mount_tmpfs host 64M
	fill host/tree
	watched xfspack build -q -j1 -o a.img host/tree
	(($(calls pread64) > 2800)) || skip "this Linux reads tmpfs without waiting"
	(($(calls io_uring_enter) < 10))
	xfspack verify a.img host/tree
}

@test "another user's files are batched too" {
	make_source
	unprivileged env "ASAN_OPTIONS=${ASAN_OPTIONS:-}:detect_leaks=0" \
		strace -f -qq -o .trace --trace=pread64 xfspack build -q -j1 -o a.img host/tree
	(($(calls pread64) < 1100))
	cmp expected.img a.img
}

@test "an unreadable file is named" {
	make_source
	chmod 600 host/tree/z/last
	assert_refused 1 'host/tree/z/last: cannot open: Permission denied' \
		unprivileged xfspack build -j1 -o a.img host/tree
}

@test "access times stay, and the source can be unmounted at once" {
	make_source
	touch -a -d @1000 host/tree/z/last
	xfspack build -q -j1 -o a.img host/tree
	assert_equal "$(stat -c %X host/tree/z/last)" 1000
	xfspack build -q -j1 -o a.img host/tree && umount host
}

# assert_noticed COMMAND TEXT: the command runs in z between the listing and the reading.
assert_noticed() {
	rm -f host/tree/z/*
	echo last >host/tree/z/last
	touch -d @1000 host/tree/z/last
	assert_refused 1 "host/tree/z/last: $2 while it was being read" \
		env LD_PRELOAD="$XFSPACK_BUILD/tests/faults/shim.so" FAULT_CALLS=' ftruncate64 ' \
		FAULT_AT=1 FAULT_ACTION="run cd host/tree/z && $1" FAULT_MARK=changed \
		"ASAN_OPTIONS=${ASAN_OPTIONS:-}:verify_asan_link_order=0" \
		xfspack build -j1 -o a.img host/tree
	[[ ! -e a.img ]]
}

@test "a file that changes after it was listed fails the build" {
	make_source
	assert_noticed 'echo more >>last' changed
	assert_noticed 'truncate -s 2 last' changed
	assert_noticed 'echo LAST 1<>last && touch -d @1000 last' changed
	assert_noticed 'echo LAST >new && touch -d @1000 new && mv new last' changed
	assert_noticed 'mkfifo fifo && mv fifo last' changed
	assert_noticed 'ln -sf ../m/large last' changed
	assert_noticed 'rm last' disappeared
}
