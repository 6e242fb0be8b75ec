# Holes come from content, whatever the host says.
load ../../support/common
load ../../support/kernel

zeros() {
	head -c "$1" /dev/zero
}

blocks_of() {
	db_field image "path /$1" core.nblocks
}

@test "an aligned 64 KiB of zeros makes every zero block a hole" {
	mkdir tree
	{ printf x; zeros $((128 * 1024 - 1)); printf x; zeros 8191; printf x; } >tree/sparse
	{ printf x; zeros $((128 * 1024 - 2)); printf x; } >tree/unaligned
	zeros 65535 >tree/short
	zeros 65536 >tree/empty
	xfspack build -q -o image tree
	assert_sound image
	assert_equal "$(blocks_of sparse) $(blocks_of unaligned) $(blocks_of short) $(blocks_of empty)" \
		'3 32 16 0'
	xfspack build -q -o image --sparse never tree
	assert_equal "$(blocks_of sparse) $(blocks_of empty)" '35 16'
}

@test "a large file is judged as a whole, although threads share it" {
	mkdir tree
	yes | head -c 40M >tree/file
	zeros 4K | dd of=tree/file bs=4K seek=1 conv=notrunc status=none
	zeros 64K | dd of=tree/file bs=64K seek=600 conv=notrunc status=none
	xfspack build -q -j1 --size 400M -o one tree
	xfspack build -q -j8 --size 400M -o image tree
	cmp one image
	assert_sound image
	assert_equal "$(blocks_of file) $(db_field image 'path /file' core.nextents)" "$((10240 - 17)) 3"
	xfspack cat image /file | cmp - tree/file
}

@test "written zeros and a host's holes give the same image" {
	mkdir written holey
	{ zeros 1000000; echo end; } >written/file
	cp --sparse=always written/file holey/file
	xfspack build -q -o written.img --mtime 0 written
	xfspack build -q -o holey.img --mtime 0 holey
	cmp written.img holey.img
}

@test "swap files stay whole and unshared, and Linux swaps to them" {
	need_kernel
	mkdir tree
	zeros 2M >tree/swap
	chmod 600 tree/swap
	mkswap -q tree/swap
	cp --sparse=always -p tree/swap tree/twin
	xfspack build -q -o image --dedupe tree
	assert_equal "$(blocks_of swap) $(blocks_of twin)" '512 512'
	assert_equal "$(db_field image 'path /twin' v3.reflink)" 0
	mount_image image mnt
	swapon mnt/twin
	swapoff mnt/twin
}

@test "the image file has no hole where the filesystem has data or a log" {
	mkdir tree
	zeros 60000 >tree/zeros
	local fill
	for fill in stamp zero; do
		xfspack build --json -o image --log-fill "$fill" tree >summary
		(($(stat -c '%b * %B' image) >= $(jq .used summary)))
	done
}
