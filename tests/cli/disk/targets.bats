#!/usr/bin/env bats
# Where a disk can go.

load ../../support/common
load ../../support/trees
load disk

PARTS=(--part '/efi,size=40M' --part / --part 'empty,size=2M' --part /var)

@test "a disk replaces the last one, and its block map flashes over noise" {
	xfspack disk -q -o disk.img tree
	xfspack disk -q -o disk.img --bmap disk.bmap "${PARTS[@]}" tree
	head -c "$(stat -c %s disk.img)" /dev/urandom >noise.img
	need_kernel
	local device
	device=$(attach_loop noise.img)
	bmaptool -q copy --bmap disk.bmap disk.img "$device"
	assert_sound_table "$device"
	cut_out "$device" 1 esp.img
	fsck.vfat -n esp.img
	mount_part "$device" 4
	assert_paths lib lib/db log log/messages
}

@test "a flashed disk hides a filesystem that spanned the whole device" {
	xfspack disk -q -o disk.img --bmap disk.bmap tree
	truncate -r disk.img used.img
	printf '\1CD001\1' | dd of=used.img bs=32K seek=1 conv=notrunc status=none
	assert_equal "$(blkid -p -s TYPE -o value used.img)" iso9660
	need_kernel
	local device
	device=$(attach_loop used.img)
	bmaptool -q copy --bmap disk.bmap disk.img "$device"
	assert_equal "$(blkid -p -s TYPE -s PTTYPE -o value "$device")" gpt
}

@test "qcow2 holds the same disk" {
	xfspack disk -q -o disk.img "${PARTS[@]}" tree
	xfspack disk -q -o disk.qcow2 "${PARTS[@]}" tree
	qemu-img check -q disk.qcow2
	qemu-img compare -q -f raw -F qcow2 disk.img disk.qcow2
	assert_refused 1 'it is a partitioned disk' xfspack build -o disk.qcow2 tree
}

@test "a device gives the size and the sectors, and Linux is told of the table" {
	need_kernel
	local sector device
	for sector in 512 4096; do
		head -c 160M /dev/urandom >"noise$sector.img"
		device=$(attach_loop "noise$sector.img" --partscan --sector-size "$sector")
		ASAN_OPTIONS=${ASAN_OPTIONS:-}:detect_leaks=0 strace -o calls -e trace=ioctl \
			xfspack disk -q -o "$device" "${PARTS[@]}" tree
		grep -q BLKRRPART calls
		assert_sound_table "$device"
				assert_equal "$(table "$device" 'select(.name == "var") | .start + .size')" $((159 * 1048576 / sector))
cut_out "$device" 1 esp.img
		fsck.vfat -n esp.img
		mount_part "$device" 2
		assert_paths efi etc etc/motd var
		assert_refused 1 'a partition table' xfspack disk -o "$device" tree
		xfspack disk -q -o file.img --size 160M --sector-size "$sector" "${PARTS[@]}" tree
		cmp -n $((2 * sector + 16384)) file.img "$device"
	done
	assert_refused 2 'the device has sectors of 4096' xfspack disk -f -o "$device" --sector-size 512 tree
}

@test "an empty slot hides the filesystem that was there" {
	need_kernel
	truncate -s 100M used.img
	local device
	device=$(attach_loop used.img)
	xfspack disk -q -o "$device" --part /,size=40M --part /var tree
	head -c 50M /dev/urandom >noise
	mkfs.ext4 -q -F noise
	dd if=noise of="$device" bs=1M seek=41 status=none
	xfspack disk -q -f -o "$device" --size 80M --part /,size=40M --part empty tree
	assert_sound_table "$device"
	assert_equal "$(table "$device" '.size / 2048')" '40 38'
	cut_out "$device" 2 slot.img
	run -2 blkid -p slot.img
}

@test "a failure leaves the old disk as it was" {
	xfspack disk -q -o disk.img tree
	cp disk.img before.img
	ln -s nowhere tree/efi/link
	assert_refused 1 'partition 1 (/efi): tree: link' xfspack disk -o disk.img tree
	cmp disk.img before.img
}
