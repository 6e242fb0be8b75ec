#!/usr/bin/env bats
# Images that Linux has aged at random, as sources. XFSPACK_SEEDS lists other seeds to try.

load ../../support/common
load ../../support/kernel
load ../read/images
load image

GEOMETRIES=('-m rmapbt=1' '-b size=1024 -m rmapbt=1 -i size=512' '-d su=64k,sw=2 -n size=8192'
	'-m reflink=0,bigtime=0,inobtcount=0 -i size=1024')

survives_more_ageing() {
	mount_image "$1" mnt
	chattr -R -i -a mnt 2>/dev/null || true
	find mnt -type f -name '[ab]*' -delete
	find mnt -type f -exec dd if=/dev/zero of={} bs=5000 seek=3 count=2 conv=notrunc status=none ';'
	assert_kernel_silent mnt
	umount mnt
	assert_sound "$1"
}

@test "a copy is the same to Linux in every field, block state and shared range" {
	need_kernel
	for seed in ${XFSPACK_SEEDS:-0 1 2 3}; do
		echo "seed $seed"
		# shellcheck disable=SC2086
		make_aged old.img "$seed" ${GEOMETRIES[seed % 4]}
		xfspack build -q --strict --free 20M -o new.img old.img
		assert_same_to_linux old.img new.img
		xfspack verify new.img old.img
		(($(stat -c %s new.img) < $(stat -c %s old.img)))
		xfspack build -q --free 20M -o again.img new.img
		assert_same_to_linux old.img again.img
		survives_more_ageing new.img
	done
}

@test "files keep their data under another block size, without reflink, and with --dedupe" {
	need_kernel
	local -a changes=('-b size=4096' '-b size=1024' '--dedupe' '--sparse never')
	for seed in ${XFSPACK_SEEDS:-0 1 2 3}; do
		echo "seed $seed"
		make_aged old.img "1$seed" -b "size=$((seed % 4 == 1 ? 4096 : 1024))" -m rmapbt=1
		# shellcheck disable=SC2086
		xfspack build -q ${changes[seed % 4]} -o new.img old.img
		assert_same_to_linux old.img new.img --no-blocks
		xfspack verify new.img old.img
	done
	xfspack build -q -m reflink=0 -o new.img old.img
	assert_sound new.img
	xfspack verify new.img old.img
}

overlapping_clones() {
	head -c 8M /dev/urandom >mnt/original
	python3 -c 'for i in range(300): print(f"open -f mnt/{i}\nreflink -q mnt/original {i * 4}k 0 6m\nclose")' |
		xfs_io >/dev/null
}

@test "300 overlapping reflinks take the space of one, and no more extents than they had" {
	need_kernel
	make_empty old.img 300M -m rmapbt=1
	in_mounted old.img '' overlapping_clones
	xfspack build -q -o new.img old.img
	assert_sound new.img
	(($(stat -c %s new.img) <= 40 << 20))
	assert_equal "$(stat_of new.img 299 '[.size, (.extents | length) <= 2]')" '[6291456,true]'
	# The others keep the blocks when the file that held them all is left out.
	xfspack build -q -o new.img --exclude /original --exclude '/1*' --exclude '/2*' old.img
	assert_sound new.img
	(($(stat -c %s new.img) <= 40 << 20))
	xfspack verify new.img --exclude /original --exclude '/1*' --exclude '/2*' old.img
}

@test "a mounted image has a dirty log, and is refused; an unmounted device is read" {
	need_kernel
	make_empty old.img 100M
	device=$(attach_loop old.img)
	mount_image "$device" mnt
	echo data >mnt/file
	sync mnt/file
	assert_refused 1 'the log is dirty' xfspack build -o new.img old.img
	umount mnt
	xfspack build -q -o new.img "$device"
	assert_equal "$(xfspack cat new.img file)" data
	assert_refused 2 'both a source and the output' xfspack build --force -o "$device" "$device"
}

@test "an image is its own base: only what an overlay changes moves" {
	need_kernel
	mkdir overlay
	echo new >overlay/new
	for seed in ${XFSPACK_SEEDS:-0 1}; do
		echo "seed $seed"
		# shellcheck disable=SC2086
		make_aged old.img "2$seed" ${GEOMETRIES[seed % 4]}
		xfspack build -q --strict --base old.img -o new.img old.img
		assert_same_to_linux old.img new.img
		xfspack build -q --free 1M -o v1.img old.img
		xfspack build -q --base v1.img -o v2.img v1.img
		cmp v1.img v2.img
		xfspack build -q --base v2.img -o v2.img v2.img overlay/
		assert_sound v2.img
		xfspack verify v2.img old.img overlay/
		(($(cmp -l v1.img v2.img | awk '{ print int($1 / 4096) }' | uniq | wc -l) <= 32))
	done
}
