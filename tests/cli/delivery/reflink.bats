# On a filesystem with reflinks, the image shares the blocks of large source files.

load ../../support/common
load ../../support/delivery

UUID=(--uuid 01234567-89ab-cdef-0123-456789abcdef)

# A file of 40 MiB and a bit, in which no two blocks are alike, between two small ones.
make_large_file() {
	mount_xfs_on host 600M
	mkdir host/tree
	seq 2000 | tee host/tree/{before,later} >/dev/null
	seq 5400000 >host/tree/large
	sync host/tree/large
}

# shared_mebibytes FILE: xfs_io counts in sectors, and marks a shared extent with 0x2000.
shared_mebibytes() {
	xfs_io -r -c 'fiemap -v' "$1" | awk '$5 ~ /^0x2...$/ { sum += $4 } END { print int(sum / 2048) }'
}

# assert_as_streamed OPTION...: a stream shares nothing.
assert_as_streamed() {
	xfspack build -q "$@" -o host/a.img host/tree
	xfspack build -q "$@" -o - host/tree | cmp - host/a.img
}

assert_mostly_shared() {
	(($(shared_mebibytes host/a.img) >= 37)) || fail "$(xfs_io -r -c 'fiemap -v' host/a.img)"
}

@test "a large file is shared, and the bytes are the same with either kind of UUID" {
	make_large_file
	assert_as_streamed -j3
	assert_mostly_shared
	assert_as_streamed -j1 "${UUID[@]}"
	assert_mostly_shared
	assert_sound host/a.img
	grub-fstest host/a.img cmp '(loop0)/large' host/tree/large
}

@test "qcow2 shares too" {
	make_large_file
	assert_as_streamed --format qcow2 --size 256M
	assert_mostly_shared
}

@test "changing the source later leaves the image as it was" {
	make_large_file
	xfspack build -q -o host/a.img host/tree
	assert_mostly_shared
	cp --sparse=always host/a.img before.img
	dd if=/dev/zero of=host/tree/large bs=1M count=40 conv=notrunc,fsync status=none
	cmp before.img host/a.img
}

@test "what the host cannot share is written" {
	make_large_file
	for size in 1k 2k; do
		assert_as_streamed -b size=$size
	done
	xfspack build -q --size 200M -o other.img nothing
	mount_image other.img other
	traced --trace=ioctl xfspack build -q -j1 -o other/a.img host/tree
	grep -q 'FICLONERANGE.*EXDEV' .trace
	xfspack build -q -o - host/tree | cmp - other/a.img
}

@test "holes and unwritten blocks of the source do not become holes of the image" {
	make_large_file
	xfs_io -c 'fpunch 5m 16k' -c 'fzero 36m 16k' host/tree/large
	assert_as_streamed
	noise disk $(($(stat -c %s host/a.img) >> 20))
	python3 "$SUPPORT/copy_without_holes.py" host/a.img disk
	assert_sound disk
	grub-fstest disk cmp '(loop0)/large' host/tree/large
}

@test "a source that changes while it is shared is an error" {
	make_large_file
	# Without a scan or a digest, nothing but the sharing opens the file early.
	traced --inject=ioctl:delay_exit=300ms xfspack build -q -j1 --sparse never "${UUID[@]}" \
		-o host/a.img host/tree 2>message &
	until grep -qs FICLONERANGE .trace; do kill -0 $! && sleep 0.02; done
	echo changed 1<>host/tree/large
	wait $! || status=$?
	assert_equal "$status" 1
	assert_contains "$(<message)" 'host/tree/large: changed'
	[[ ! -e host/a.img ]]
}
