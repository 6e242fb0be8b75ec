# --bmap, judged by bmaptool, which checks every checksum as it copies.

load ../../support/common
load ../../support/delivery

setup_file() {
	make_tree
}

@test "bmaptool copies a sound filesystem onto a device full of noise" {
	need_kernel
	local device
	for options in '--size=64M' '--size=65533K -b size=1024 --log-fill=zero'; do
		# shellcheck disable=SC2086
		xfspack build -q $options --bmap a.bmap -o a.img "$TREE"
		noise disk 64
		device=$(attach_loop disk)
		bmaptool -q copy --bmap a.bmap a.img "$device"
		mount_image "$device" mnt
		diff -r "$TREE" mnt
		umount mnt
	done
}

@test "the map covers all that is not zero, and little else" {
	xfspack build -q --size 200M -l size=16m --bmap a.bmap -o a.img "$TREE"
	bmaptool -q copy --bmap a.bmap a.img copy
	cmp a.img copy
	(($(sed -n 's/.*<MappedBlocksCount> \([0-9]*\).*/\1/p' a.bmap) * 4096 < 20 << 20))

	printf x | dd of=a.img bs=1 seek=100 conv=notrunc status=none
	run ! bmaptool -q copy --bmap a.bmap a.img copy
	assert_contains "$output" 'checksum mismatch'
}

@test "the map changes nothing, and is the same for a stream" {
	set -o pipefail
	xfspack build -q -o plain.img "$TREE"
	xfspack build -q --bmap file.bmap -o a.img "$TREE"
	xfspack build --bmap stream.bmap -o - "$TREE" | cmp - plain.img
	cmp a.img plain.img
	cmp file.bmap stream.bmap
}

@test "every range has the right checksum, whatever the blocks, the zeros and the threads" {
	noise big 20
	for options in '-b size=1024 -s size=512 --size 65533K' '--log-fill zero --size 400M' \
		'--verity a.verity --uuid 11111111-2222-3333-4444-555555555555'; do
		rm -f a.img copy
		# shellcheck disable=SC2086
		xfspack build -q -j8 $options --bmap a.bmap -o a.img "$TREE" --to /big file:big
		bmaptool -q copy --bmap a.bmap a.img copy
		cmp a.img copy
		# shellcheck disable=SC2086
		xfspack build -q -j1 $options --bmap z.bmap -o a.img.zst "$TREE" --to /big file:big
		cmp a.bmap z.bmap
	done
}

@test "the image and its map are replaced together or not at all" {
	echo old | tee a.img >a.bmap
	for nth in 1 2; do
		assert_refused 1 'Input/output error' traced "--inject=fsync:error=EIO:when=$nth" \
			xfspack build --sync --bmap a.bmap -o a.img "$TREE"
		assert_equal "$(cat a.img a.bmap | xargs)" 'old old'
		assert_no_temporary
	done
}

@test "a map that cannot be right is refused" {
	assert_refused 2 'both the image and the block map' xfspack build --bmap ./a -o a "$TREE"
	assert_refused 1 'cannot create a file in missing' xfspack build --bmap missing/m -o a "$TREE"
	assert_refused 2 'leave out --bmap' xfspack build --bmap m --partition 1 -o a "$TREE"
	assert_refused 2 'name a file' xfspack build --bmap - -o a "$TREE"
	assert_equal "$(ls -A)" ''
}
