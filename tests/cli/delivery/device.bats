# Block devices whose old content is noise, or worse.

load ../../support/common
load ../../support/delivery

setup_file() {
	make_tree
}

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	need_kernel
}

# noisy_device FILE MEBIBYTES [LOSETUP_OPTION]...
noisy_device() {
	noise "$1" "$2"
	attach_loop "$1" "${@:3}"
}

assert_mounts() {
	mount_image "$1" mnt
	diff -r "$TREE" mnt
	cp "$TREE/numbers" mnt/more
	umount mnt
	assert_sound "$1"
}

signatures() {
	wipefs --noheadings --output TYPE "$1" | xargs
}

@test "the device gives the size, and either kind of sector gets the same filesystem" {
	for sector in 512 4096; do
		device=$(noisy_device "disk$sector" 64 --sector-size $sector)
		xfspack build -q -o "$device" "$TREE"
		assert_equal "$(db "$device" 'sb 0' 'print dblocks sectsize' | xargs)" \
			"dblocks = 16384 sectsize = 4096"
		assert_mounts "$device"
	done
}

@test "nothing relies on a discard" {
	for fill in stamp zero; do
		device=$(noisy_device "disk-$fill" 64)
		write_in_place "$TREE" "$device" $fill
		cmp <(tail -c 1M "disk-$fill" | head -c 4K) <(noise /dev/stdout 1 | head -c 4K)
		assert_mounts "$device"
	done
}

@test "the device is discarded, and old signatures are erased first and the superblock written last" {
	device=$(noisy_device disk 64)
	traced -s 4 -P "$device" --trace=pwrite64,fsync,ioctl xfspack build -q -j 1 -o "$device" "$TREE"
	grep -q BLKDISCARD .trace
	local steps
	steps=$(sed -nE 's/.*pwrite64.*".?(0|XFSB).*, 0\) += .*/\1/p; t; s/.*(fsync|pwrite64).*/\1/p' .trace |
		uniq | xargs)
	[[ $steps == '0 pwrite64 fsync '*' pwrite64 fsync XFSB fsync' ]] || fail "$steps"
}

@test "a blank device is flushed only around the superblock, unless a signature hides in it" {
	truncate -s 64M disk
	device=$(attach_loop disk)
	traced -P "$device" --trace=fsync xfspack build -q -o "$device" "$TREE"
	assert_equal "$(grep -c 'fsync(' .trace)" 2
	assert_mounts "$device"
	blkdiscard -fz "$device"
	printf 'SKUL\272\276\0\2' | dd of="$device" bs=1M seek=4 conv=fsync status=none
	traced -P "$device" --trace=fsync xfspack build -q -f -o "$device" "$TREE"
	assert_equal "$(grep -c 'fsync(' .trace)" 4
	assert_equal "$(signatures "$device")" xfs
}

@test "a signature needs --force, and then none is left" {
	device=$(noisy_device disk 64)
	echo 'label: gpt' | sfdisk -q --no-reread --no-tell-kernel "$device"
	assert_refused 1 'appears to contain a partition table' xfspack build -o "$device" "$TREE"
	wipefs -qaf "$device"
	mkswap -q "$device"
	assert_refused 1 '(swap); use -f' xfspack build -o "$device" "$TREE"
	assert_refused 1 '(swap); use -f' xfspack plan -o "$device" "$TREE"
	assert_equal "$(signatures "$device")" swap
	xfspack build -q -f -o "$device" "$TREE"
	assert_equal "$(signatures "$device")" xfs
}

@test "a signature far from both ends is erased" {
	# The spare header of LUKS2, where it lies when the headers are 4 MiB each.
	device=$(noisy_device disk 64)
	printf 'SKUL\272\276\0\2' | dd of="$device" bs=1M seek=4 conv=fsync status=none
	assert_equal "$(signatures "$device")" crypto_LUKS
	write_in_place "$PROJECT/samples/rootfs" "$device" stamp
	assert_equal "$(signatures "$device")" xfs
}

@test "no old secondary superblock is left to mislead xfs_repair, even after wipefs" {
	for erase in true 'wipefs -qaf'; do
		rm -f disk
		xfspack build -q --size 200M -d agcount=7 -L old -o disk "$TREE"
		device=$(attach_loop disk)
		$erase "$device"
		write_in_place "$TREE" "$device" stamp
		assert_equal "$(LC_ALL=C grep -caP 'XFSB\x00\x00\x10\x00' disk)" \
			"$(db_field "$device" 'sb 0' agcount)"
	done
}

@test "a run that fails or is killed leaves nothing that blkid recognises" {
	device=$(noisy_device disk 64)
	# The flushes follow the erasing (twice), the body and the superblock.
	for fault in error=EIO:when=1 signal=KILL:when=3 error=EIO:when=3 error=EIO:when=4; do
		xfspack build -q -f -o "$device" "$TREE"
		run ! traced "--inject=fsync:$fault" xfspack build -f -o "$device" "$TREE"
		assert_equal "$(signatures "$device")" ''
	done
}

@test "a device that is mounted, read-only or too small is refused untouched" {
	device=$(noisy_device disk 64)
	xfspack build -q -o "$device" "$TREE"
	mount_image "$device" mnt ro
	cp disk before
	assert_refused 1 'is in use; unmount it' xfspack build -f -o "$device" "$TREE"
	cmp before disk
	umount mnt
	cp disk before
	run ! xfspack build -f --size 65M -o "$device" "$TREE"
	assert_refused 2 'needs a new file' xfspack build -f --format qcow2 -o "$device" "$TREE"
	assert_refused 2 'names a file' xfspack build --bmap "$device" -o a.img "$TREE"
	assert_refused 2 "option 'file'" xfspack build -f -d file,size=64m -o "$device" "$TREE"
	assert_refused 1 'read-only' xfspack build -f -o "$(attach_loop disk --read-only)" "$TREE"
	cmp before disk
}

@test "an external log and a realtime section take their devices' sizes" {
	data=$(noisy_device data 64) log=$(noisy_device log 16) realtime=$(noisy_device realtime 20)
	mkswap -q "$realtime"
	local options=(-m reflink=0 -l "logdev=$log" -r "rtdev=$realtime" -o "$data" "$TREE")
	assert_refused 1 "$realtime: appears to contain" xfspack build "${options[@]}"
	assert_equal "$(signatures "$data")" ''
	xfspack build -q -f "${options[@]}"
	assert_sound "$data" -l "$log" -r "$realtime"
	assert_equal "$(signatures "$realtime")" ''
	assert_equal "$(db_field "$data" 'sb 0' rblocks)" 5120

	xfspack build -q -f -l "logdev=$log" -o "$data" "$TREE"
	assert_sound "$data" -l "$log"
	mount_unrepaired "$data" mnt "logdev=$log"
	diff -r "$TREE" mnt
}
