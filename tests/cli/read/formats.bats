#!/usr/bin/env bats
# Images in each format read as the raw image does, and other variants are refused by name.

load ../../support/common

setup_file() {
	cd "$BATS_FILE_TMPDIR" || return
	mkdir tree
	seq 300000 >tree/text
	head -c 300000 /dev/urandom >tree/noise
	head -c 100000 /dev/zero | tr '\0' '\377' >tree/ones
	yes abc | head -c 100000 >tree/words
	xfspack build -q --size 40M --log-fill zero -o raw.img tree
	export RAW=$PWD/raw.img TREE=$PWD/tree
}

# assert_reads FILE FORMAT
assert_reads() {
	assert_equal "$(xfspack info --json "$1" | jq -r .format)" "$2"
	xfspack verify -q "$1" "$TREE"
	assert_equal "$(xfspack diff "$1" "$RAW")" 'The images are identical.'
}

# poke FILE OFFSET BYTES: BYTES is as for printf's %b.
poke() {
	printf %b "$3" | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

seekable() {
	python3 "$SUPPORT/seekable_zstd.py" "$@"
}

# offset_of_noise FILE: where it holds a part of the file "noise" as it is.
offset_of_noise() {
	python3 -c 'import sys; print(open(sys.argv[1], "rb").read().index(open(0, "rb").read()[150000:150016]))' \
		"$1" <"$TREE/noise"
}

@test "every command reads what we write" {
	local format options command
	while read -r format options; do
		# shellcheck disable=SC2086 # a list of words
		xfspack build -q --size 40M --log-fill zero --format "$format" $options -o a "$TREE"
		assert_reads a "$format" || fail "with $format $options"
		for command in 'ls -lR' export manifest; do
			read -ra words <<<"$command"
			cmp <(xfspack "${words[@]}" a) <(xfspack "${words[@]}" "$RAW")
		done
		xfspack extract a out
		diff -r out "$TREE"
		rm -r out
	done <<-'EOF'
		qcow2
		qcow2 --compress zlib
		qcow2 --compress zstd
		vhd
		vmdk
		simg
		zstd
	EOF
}

@test "diff skips the free space of a large image in any format" {
	xfspack build -q --size 1T --log-fill zero -o a.zst "$TREE"
	xfspack build -q --size 1T --log-fill zero -o a.vmdk "$TREE"
	ASAN_OPTIONS=detect_leaks=0 strace -o calls -e trace=pread64 xfspack diff a.zst a.vmdk
	(($(wc -l <calls) < 50000))
}

@test "qcow2 from qemu-img: both versions, all cluster sizes, plain and compressed" {
	while read -ra options; do
		qemu-img convert -O qcow2 "${options[@]}" "$RAW" a
		assert_reads a qcow2 || fail "with ${options[*]}"
	done <<-'EOF'
		-o compat=0.10
		-o compat=0.10 -c
		-o cluster_size=512
		-o cluster_size=1k -c
		-o cluster_size=2M -c
		-o preallocation=metadata,lazy_refcounts=on
		-o compression_type=zstd -c
		-o compression_type=zstd,cluster_size=2M -c
	EOF
}

@test "qcow2: a zero cluster hides its old data, and a snapshot is not the disk" {
	qemu-img convert -O qcow2 "$RAW" a
	qemu-io -c 'write -P 7 39M 1M' a >/dev/null
	run -1 xfspack diff a "$RAW"
	assert_contains "$output" $((39 << 20))
	qemu-img snapshot -c before a
	qemu-io -c 'write -P 8 39M 512k' -c 'write -z 39M 1M' a >/dev/null
	assert_reads a qcow2
}

@test "VHD, VMDK and Android sparse from other tools" {
	qemu-img convert -O vpc -o subformat=fixed "$RAW" a
	assert_reads a vhd
	qemu-img convert -O vmdk -o subformat=streamOptimized "$RAW" a
	assert_reads a vmdk
	for block in 1024 4096 65536; do
		img2simg "$RAW" a $block
		assert_reads a simg
	done
}

@test "the CRC of an Android sparse image is checked, as libsparse writes it and as it is defined" {
	python3 "$SUPPORT/simg_with_crc.py" "$RAW" by-libsparse by-definition
	for file in by-libsparse by-definition; do
		assert_reads $file simg
		poke $file "$(offset_of_noise $file)" x
		assert_refused 1 'wrong checksum of the disk' xfspack cat $file noise
	done
}

@test "seekable zstd with frames of any size, with and without checksums" {
	seekable 1000003 <"$RAW" >a
	assert_reads a zstd
	seekable 8388608 checksums <"$RAW" >a
	assert_reads a zstd
	poke a $(($(stat -c %s a) - 9 - 5 * 12 + 8)) oops
	assert_refused 1 'zstd: byte 0 of the disk: wrong checksum' xfspack ls a
}

@test "a disk that ends within a cluster or grain is read to its end" {
	xfspack build -q --size $(((40 << 20) + 4096)) --log-fill zero -o odd "$TREE"
	poke odd $(((40 << 20) + 4095)) x
	qemu-img convert -O qcow2 -c odd a
	qemu-img convert -O vmdk -o subformat=streamOptimized odd b
	xfspack diff odd a
	xfspack diff odd b
}

@test "a raw image that ends with a small VHD is raw" {
	qemu-img create -q -f vpc -o subformat=fixed,force_size small.vhd 1M
	cp "$RAW" a
	dd if=small.vhd of=a bs=512 seek=$((39 * 2048 - 1)) conv=notrunc status=none
	assert_equal "$(xfspack info --json a | jq -r .format)" raw
}

@test "other variants are refused by name" {
	local text arguments
	qemu-img create -q -f vmdk parent.vmdk 1M
	while IFS='|' read -r text arguments; do
		# shellcheck disable=SC2086 # a list of words
		qemu-img create -q $arguments a 1M
		assert_refused 1 "$text" xfspack ls a
	done <<-EOF
		qcow2: an image with a backing file|-f qcow2 -F raw -b $RAW
		qcow2: an image with an external data file|-f qcow2 -o data_file=data
		qcow2: an image with extended L2 entries|-f qcow2 -o extended_l2=on
		qcow2: version 1|-f qcow
		vmdk: an image with a backing file|-f vmdk -o subformat=streamOptimized -F vmdk -b parent.vmdk
		vmdk: the type monolithicSparse|-f vmdk
		a VMDK descriptor with extent files|-f vmdk -o subformat=twoGbMaxExtentSparse
		a dynamic or differencing VHD|-f vpc
		a VHDX file|-f vhdx
		a VDI file|-f vdi
		a QED file|-f qed
		a Parallels disk|-f parallels
	EOF
	assert_refused 1 'one extent file of a larger image' xfspack ls a-s001
	zstd -qf "$RAW" -o a
	assert_refused 1 "no seek table, or is cut short; decompress it with 'zstd -d'" xfspack ls a
}

@test "qcow2 headers that ask for too much, or for what we lack, are refused" {
	local text offset bytes
	qemu-img convert -O qcow2 "$RAW" sound
	while IFS='|' read -r text offset bytes; do
		cp sound a
		poke a "$offset" "$bytes"
		assert_refused 1 "$text" xfspack ls a
	done <<-'EOF'
		an encrypted image|35|\02
		marked as corrupt|79|\02
		incompatible bits 0x20|79|\040
		unknown compression type 2|104|\02
		2^22 bytes is impossible|23|\026
		the limit is 4194304|24|\01
		the L1 table is too short|27|\01
		where no cluster starts|46|\02
		cut short|42|\01
	EOF
	seekable $((40 << 20)) <"$RAW" >a
	assert_refused 1 'a frame of 40 MiB, and the limit is 32 MiB' xfspack ls a
}

@test "verify finds a file cut short, even where only data is lost" {
	cp "$RAW" raw
	head -c 65536 "$TREE/noise" | dd of=raw bs=1M seek=39 conv=notrunc status=none
	qemu-img convert -O qcow2 raw plain
	qemu-img convert -O qcow2 -c raw packed
	qemu-img convert -O vmdk -o subformat=streamOptimized raw vmdk
	img2simg raw simg
	seekable 1048576 <raw >zstd
	for file in plain packed vmdk simg zstd; do
		xfspack verify -q $file
		truncate -s -2000 $file
		assert_refused 1 'cut short' xfspack verify $file
	done
}

@test "damaged compressed data is an error, never other bytes" {
	qemu-img convert -O vmdk -o subformat=streamOptimized "$RAW" a
	poke a "$(offset_of_noise a)" 'sixteen new bytes'
	assert_refused 1 'the deflate data is damaged' xfspack cat a noise
	xfspack cat a ones | cmp - "$TREE/ones"
}

@test "export reads a compressed file about once" {
	qemu-img convert -O qcow2 -c -o cluster_size=2M "$RAW" a
	ASAN_OPTIONS=detect_leaks=0 strace -o calls -e trace=pread64 xfspack export a >a.tar
	xfspack export "$RAW" | cmp - a.tar
	(($(awk '$NF > 4096 { sum += $NF } END { print sum + 0 }' calls) < 2 * $(gzip <"$RAW" | wc -c)))
}

@test "extract and manifest read files in the order of the disk, not of their names" {
	local command
	mkdir tree
	head -c 5000 /dev/urandom | tee tree/a >tree/c
	head -c 5000 /dev/urandom >tree/b
	xfspack build -q --dedupe -o a.img tree
	for command in 'manifest a.img' 'extract a.img out'; do
		# shellcheck disable=SC2086
		ASAN_OPTIONS=detect_leaks=0 strace -o calls -s0 -e trace=pread64 xfspack $command -j1
		sed -n 's/.*, 5000, \([0-9]*\)).*/\1/p' calls >offsets
		assert_equal "$(wc -l <offsets)" 3
		sort -nc offsets
	done
}

@test "a block device may hold a format too" {
	need_kernel
	qemu-img convert -O qcow2 "$RAW" a
	assert_reads "$(attach_loop a)" qcow2
}
