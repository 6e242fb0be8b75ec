# Two writers never mix their bytes, or their files.

load ../../support/common
load ../../support/delivery

setup_file() {
	make_tree
	tar -C "$TREE" -cf "$TREE.tar" .
	printf '%s\n' boot '0 0' 'd--755 0 0' '$' >"$TREE.proto"
}

# hold COMMAND...: starts a command that reads the FIFO "source". It then has its outputs open.
hold() {
	mkfifo source
	[[ $1 == mkfs.* ]] && input=$TREE.proto || input=$TREE.tar
	"$@" 2>held.log 3>&- &
	held=$!
	exec 7>source
}

# release [STATUS]: lets that command finish.
release() {
	local status=0
	cat "$input" >&7
	exec 7>&-
	wait "$held" || status=$?
	rm source
	assert_equal "$status" "${1:-0}" || fail "$(<held.log)"
}

make_disk() {
	truncate -s 140M disk
	printf '%s\n' 'label: gpt' size=64MiB size=64MiB | sfdisk -q disk
}

BUSY='another process is writing to it'

@test "a range takes one writer, and other ranges are free" {
	make_disk
	hold xfspack build -q --partition 1 -o disk source
	assert_refused 1 "disk: $BUSY" xfspack build -f --partition 1 -o disk "$TREE"
	assert_refused 1 "$BUSY" xfspack build -f --offset 64M --size 64M -o disk "$TREE"
	assert_refused 1 "$BUSY" xfspack build -f -o disk "$TREE"
	assert_refused 1 "$BUSY" xfspack build -f -o /dev/fd/8 "$TREE" 8<>disk
	assert_refused 1 "$BUSY" mkfs.xfspack -f --unsupported disk
	xfspack build -q --partition 2 -o disk "$TREE"
	release
	extract disk 1M 64M first
	extract disk 65M 64M second
	assert_holds_tree first
	assert_holds_tree second
}

@test "an offset with a size locks no more than that" {
	truncate -s 128M disk
	hold xfspack build -q --offset 0 --size 64M -o disk source
	xfspack build -q --offset 64M -o disk "$TREE"
	release
	xfspack verify disk
	xfspack verify --offset 64M disk
}

@test "mkfs.xfspack locks its file, its log and its realtime section" {
	truncate -s 300M data other
	truncate -s 64M log rt
	hold mkfs.xfspack -q -m reflink=0 -l logdev=log -r rtdev=rt -p source data
	assert_refused 1 "data: $BUSY" mkfs.xfspack -f data
	assert_refused 1 "data: $BUSY" mkfs.xfspack -d file,size=300m data
	assert_refused 1 "log: $BUSY" mkfs.xfspack -l logdev=log other
	assert_refused 1 "rt: $BUSY" mkfs.xfspack -m reflink=0 -r rtdev=rt other
	release
	assert_sound data -l log -r rt
}

@test "of two mkfs.xfspack that create one file, the slower is refused" {
	hold mkfs.xfspack -q -d file,size=300m -p source data
	mkfs.xfspack -q -L quick -d file,size=300m data
	release 1
	assert_contains "$(<held.log)" 'created it meanwhile'
	assert_equal "$(blkid -p -o value -s LABEL data)" quick
}

@test "a write into a file that has lost its name fails" {
	make_disk
	hold xfspack build -q --partition 1 -o disk source
	touch new
	mv new disk
	release 1
	assert_contains "$(<held.log)" 'removed or replaced'
}

@test "a partitioned disk that appears during the build is not replaced" {
	hold xfspack build -q -o disk source
	make_disk
	release 1
	assert_contains "$(<held.log)" 'partitioned disk'
	sfdisk -d disk | grep -q disk2
}

@test "a disk that QEMU holds is not written, and is replaced only by force" {
	make_disk
	mkfifo commands replies
	qemu-io -f raw disk <commands >replies 3>&- &
	exec 7>commands 8<replies
	echo length >&7
	read -r _ <&8
	assert_refused 1 'virtual machine' xfspack build -f --partition 2 -o disk "$TREE"
	assert_refused 1 'virtual machine' xfspack build -o disk "$TREE"
	xfspack build -q -f -o disk "$TREE"
	exec 7>&-
	wait $!
}

@test "a range that is mounted through a loop device is not written" {
	need_kernel
	make_disk
	xfspack build -q --partition 1 -o disk "$TREE"
	device=$(attach_loop disk --offset 1M --sizelimit 64M)
	mount_image "$device" mnt
	assert_refused 1 'loop device' xfspack build -f --partition 1 -o disk "$TREE"
	assert_refused 1 'loop device' xfspack build -o disk "$TREE"
	xfspack build -q --partition 2 -o disk "$TREE"
	umount mnt
	xfspack build -q -f --partition 1 -o disk "$TREE"
}

@test "a filesystem without locks is written all the same" {
	make_disk
	traced -P disk --inject=fcntl:error=ENOLCK xfspack build -q --partition 1 -o disk "$TREE"
	grep -q 'F_OFD_SETLK.*ENOLCK' .trace
	xfspack verify --partition 1 disk
}

@test "a build waits for one that is between its renames, and leaves a matching pair" {
	# It returns once the rival waits, or has wrongly finished.
	cat >rival <<-'EOF'
		source "$SUPPORT/delivery.bash"
		touch .trace
		(traced --trace=?nanosleep,clock_nanosleep xfspack build -q -L second --bmap a.bmap -o a.img "$TREE"
			echo $? >finished) &
		until grep -q nanosleep .trace || [[ -e finished ]]; do sleep 0.01; done
	EOF
	mkfifo ended
	cat ended 3>&- &
	FAULT_CALLS=' renameat2 ' FAULT_AT=2 FAULT_ACTION='run bash rival >ended' FAULT_MARK=mark \
		ASAN_OPTIONS=${ASAN_OPTIONS:-}:verify_asan_link_order=0 \
		LD_PRELOAD=$XFSPACK_BUILD/tests/faults/shim.so xfspack build -q --bmap a.bmap -o a.img "$TREE"
	wait $!
	assert_equal "$(<finished) $(blkid -p -o value -s LABEL a.img)" '0 second'
	bmaptool -q copy --bmap a.bmap a.img copy
}

@test "flock on the directory or the image does not stop a build" {
	flock . flock a.img xfspack build -q --bmap a.bmap -o a.img "$TREE"
	assert_holds_tree a.img
}
