# The log is clean, whichever way it is filled.
load ../../support/common
load ../../support/kernel

log_bytes() {
	local start
	start=$(db image "convert fsblock $(db_field image 'sb 0' logstart) fsblock" \
		"convert fsblock $(db_field image 'sb 0' logstart) daddr" | sed -n '$s/.*(\(.*\))/\1/p')
	dd if=image bs=512 skip="$start" count=$(($(db_field image 'sb 0' logblocks) * 8)) status=none
}

zero_sectors() {
	python3 -c 'import sys; print(list(iter(lambda: sys.stdin.buffer.read(512), b"")).count(bytes(512)))'
}

@test "no sector of a stamped log is zero, and all but the first block of a zeroed one are" {
	mkdir tree
	xfspack build -q -o image -l size=8m tree
	assert_equal "$(log_bytes | zero_sectors)" 0
	xfspack build -q -o image -l size=8m --log-fill zero tree
	assert_equal "$(log_bytes | zero_sectors)" $((8 * 2048 - 8))
}

@test "the kernel finds it clean and can use it, with any fill, stripe and sector size" {
	need_kernel
	mkdir tree
	local fill options
	for fill in stamp zero; do
		for options in -lsu=4k -lsu=32k -lsu=64k -lsu=256k -ssize=512 -bsize=1024; do
			xfspack build -q -o image --log-fill "$fill" "$options" tree
			assert_contains "$(xfs_logprint -t image)" '<CLEAN>'
			mount_image image mnt
			touch mnt/{1..50}
			assert_kernel_silent mnt
			umount mnt
			assert_sound image
		done
	done
}

@test "the kernel recovers from a crash right after the first mount" {
	need_kernel
	mkdir tree
	xfspack build -q -o image tree
	mount_image image mnt
	echo survivor >mnt/file
	xfs_io -x -c 'shutdown -f' mnt
	umount mnt
	assert_contains "$(xfs_logprint -t image)" '<DIRTY>'
	mount_unrepaired image mnt
	[[ -e mnt/file ]]
	umount mnt
	assert_sound image
}
