# For tests of whole disks. sgdisk, sfdisk and the kernel judge them.

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	make_files tree/etc/motd tree/var/log/messages tree/var/lib/db tree/efi/EFI/BOOT/BOOTX64.EFI
}

# table DISK JQ: applies the filter to each partition as sfdisk sees it, and prints one line.
table() {
	sfdisk --json "$1" | jq -r ".partitiontable.partitions[] | $2" | xargs
}

assert_sound_table() {
	local report
	report=$(sgdisk -v "$1")
	assert_contains "$report" 'No problems found'
	[[ $report != *Caution* && $report != *Warning* ]] || fail "$report"
}

# cut_out DISK NUMBER FILE: copies a partition.
cut_out() {
	local start size
	read -r start size < <(sfdisk --json "$1" |
		jq -r ".partitiontable | .sectorsize as \$s | .partitions[$2 - 1] | \"\(.start * \$s) \(.size * \$s)\"")
	rm -f "$3"
	dd if="$1" of="$3" bs=1M iflag=skip_bytes,count_bytes skip="$start" count="$size" conv=sparse status=none
}

# mount_part DISK NUMBER: checks an XFS partition, and mounts it on ./m in place of the last one.
mount_part() {
	need_kernel
	if mountpoint -q m; then umount m; fi
	cut_out "$1" "$2" part.img && mount_image part.img m ro
}
