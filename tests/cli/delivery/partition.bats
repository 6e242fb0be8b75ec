# --offset and --partition write into a disk full of noise, and touch nothing else.

load ../../support/common
load ../../support/delivery

setup_file() {
	make_tree
}

MiB=1048576

# make_disk LINE...: an 80 MiB disk with the sfdisk script, and a copy called before.
make_disk() {
	noise disk 80
	(($# == 0)) || printf '%s\n' "$@" | sfdisk -q disk
	cp disk before
}

# assert_written OFFSET SIZE
assert_written() {
	assert_same_outside before disk "$1" "$2"
	extract disk "$1" "$2" part
	assert_holds_tree part
	assert_equal "$(db_field part 'sb 0' dblocks)" $(($2 / 4096))
}

@test "a GPT partition gives the size and the filesystem that a file would hold" {
	make_disk 'label: gpt' 'size=2MiB' 'size=64MiB' 'size=4MiB'
	xfspack build -q --partition 2 -o disk "$TREE"
	assert_written $((3 * MiB)) $((64 * MiB))
	xfspack build -q --size 64M -o file.img "$TREE"
	assert_equal "$(db_field part 'sb 0' uuid)" "$(db_field file.img 'sb 0' uuid)"
}

@test "a primary MBR partition may start at an odd sector" {
	make_disk 'label: dos' 'start=63, size=131073'
	xfspack build -q --partition 1 -o disk "$TREE"
	assert_written $((63 * 512)) $((131073 * 512))
	assert_equal "$(db_field part 'sb 0' sectsize)" 512
}

@test "a logical partition is written, and its container refused" {
	make_disk 'label: dos' 'start=2048, type=5' 'disk5: start=4096, size=2048' \
		'disk6: start=20480, size=131072'
	assert_refused 1 'extended partition' xfspack build --partition 1 -o disk "$TREE"
	xfspack build -q --partition 6 -o disk "$TREE"
	assert_written $((10 * MiB)) $((64 * MiB))
}

@test "a GPT with 4096-byte sectors gives the filesystem such sectors" {
	noise disk 80
	printf '%s\n' g n 1 512 +64M w | fdisk -b 4096 disk >/dev/null
	cp disk before
	xfspack build -q --partition 1 -o disk "$TREE"
	assert_written $((2 * MiB)) $((64 * MiB))
	assert_equal "$(db_field part 'sb 0' sectsize)" 4096
}

@test "a partition of a block device with 4096-byte sectors is found" {
	need_kernel
	noise disk 80
	printf '%s\n' o n p 1 257 +16383 w | fdisk -b 4096 disk >/dev/null
	cp disk before
	local device
	device=$(attach_loop disk --sector-size 4096)
	assert_refused 2 '4096-byte sectors' xfspack build -f --offset 512 --size 64M -o "$device" "$TREE"
	xfspack build -q --partition 1 --log-fill zero -o "$device" "$TREE"
	assert_written $((257 * 4096)) $((64 * MiB))
}

@test "an offset takes the size given, or else the rest of the disk" {
	make_disk
	xfspack build -q --offset 1536 --size 64M -o disk "$TREE"
	assert_written 1536 $((64 * MiB))
	cp before disk
	xfspack build -q --offset 8M -o disk "$TREE"
	assert_written $((8 * MiB)) $((72 * MiB))
}

@test "an offset stays within the partition that starts there" {
	make_disk 'label: gpt' 'size=64MiB' 'size=4MiB'
	assert_refused 1 'no partition starts at' xfspack build --offset 2M -o disk "$TREE"
	run ! xfspack build --offset 1M --size 66M -o disk "$TREE"
	assert_refused 1 'partition table (gpt)' xfspack build --offset 0 -o disk "$TREE"
	cmp before disk
	xfspack build -q --offset 1M -o disk "$TREE"
	assert_written $MiB $((64 * MiB))
}

@test "an offset between partitions may overlap neither them nor the table" {
	make_disk 'label: gpt' 'start=2MiB, size=2MiB' 'start=40MiB, size=2MiB'
	assert_refused 1 'overlaps partition 1' xfspack build --offset 3M --size 36M -o disk "$TREE"
	assert_refused 1 'overlaps partition 2' xfspack build --offset 5M --size 36M -o disk "$TREE"
	assert_refused 1 'overlaps the partition table' xfspack build --offset 4K --size 1M -o disk "$TREE"
	assert_refused 1 'overlaps the partition table' xfspack build --offset 44M --size 36M -o disk "$TREE"
	cmp before disk
	xfspack build -q --offset 4M --size 36M -o disk "$TREE"
	assert_written $((4 * MiB)) $((36 * MiB))
	xfspack build -q --force --offset 5M --size 36M -o disk "$TREE"
}

@test "an offset into a disk that is not raw is refused" {
	for format in qcow2 vmdk vhdx vpc vdi; do
		qemu-img create -q -f $format disk 80M
		assert_refused 1 'not a raw disk' xfspack build -f --offset 512 -o disk "$TREE"
	done
}

@test "two different places are wrong usage" {
	assert_refused 2 'given twice' xfspack build --partition 1 --partition 2 -o disk "$TREE"
	assert_refused 2 'given twice' xfspack build --offset 0 --offset 1M -o disk "$TREE"
}

@test "a filesystem in the partition needs --force" {
	make_disk 'label: gpt' 'size=64MiB'
	mkfs.ext4 -q -F -E offset=$MiB,nodiscard disk 64M
	cp disk before
	assert_refused 1 'disk: partition 1: appears to contain an existing filesystem (ext4)' \
		xfspack build --partition 1 -o disk "$TREE"
	cmp before disk
	xfspack build -q --force --partition 1 -o disk "$TREE"
	assert_written $MiB $((64 * MiB))
}

@test "what cannot fit or be found is refused, and nothing is written" {
	make_disk 'label: dos' 'size=8MiB' 'size=64MiB'
	assert_refused 1 'MiB' xfspack build --partition 1 -o disk "$TREE"
	assert_refused 1 'there is no partition 3' xfspack build --partition 3 -o disk "$TREE"
	assert_refused 1 'beyond its end' xfspack build --offset 80M -o disk "$TREE"
	assert_refused 1 'does not exist' xfspack build --offset 1M -o missing "$TREE"
	assert_refused 2 'multiple of 512' xfspack build --offset 2047 -o disk "$TREE"
	assert_refused 2 'give one' xfspack build --offset 1M --partition 1 -o disk "$TREE"
	assert_refused 2 'not a stream' xfspack build --offset 1M -o - "$TREE"
	assert_refused 2 'name it with -o' xfspack plan --partition 1 "$TREE"
	assert_refused 2 '--partition' xfspack build --partition 0 -o disk "$TREE"
	xfspack plan --partition 2 -o disk "$TREE"
	cmp before disk

	truncate -s 40M disk
	assert_refused 1 'past the end of the disk' xfspack build --partition 2 -o disk "$TREE"
	noise disk 1
	assert_refused 1 'no GPT or MBR' xfspack build --partition 1 -o disk "$TREE"
}
