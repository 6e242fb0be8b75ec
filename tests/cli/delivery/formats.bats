# Every format but raw, judged by the tool that consumes it. qcow2.bats has more on that one.

load ../../support/common
load ../../support/delivery

VARIANTS=(qcow2 'qcow2 --compress zlib' 'qcow2 --compress zstd' vhd vmdk simg zstd)

# It has text, noise that no cluster can shrink, and runs of zeros too short to be holes.
setup_file() {
	make_tree
	noise "$TREE/noise" 5
	for _ in 1 2 3; do seq 30000 && head -c 300000 "$TREE/noise" && head -c 20000 /dev/zero; done >"$TREE/mixed"
}

# unwrap FILE FORMAT: leaves the disk in `unwrapped`.
unwrap() {
	rm -f unwrapped
	case $2 in
	qcow2 | vmdk) qemu-img check -q -f "$2" "$1" && qemu-img convert -f "$2" "$1" unwrapped ;;
	vhd) qemu-img convert -f vpc "$1" unwrapped ;;
	simg) simg2img "$1" unwrapped ;;
	zstd) zstd -qd --sparse -o unwrapped <"$1" ;;
	esac
}

# assert_all_match_raw OPTION...
assert_all_match_raw() {
	local variant words
	xfspack build -q "$@" -o raw "$TREE"
	for variant in "${VARIANTS[@]}"; do
		read -ra words <<<"$variant"
		xfspack build -q "$@" --no-sync --format "${words[@]}" -o wrapped "$TREE"
		unwrap wrapped "${words[0]}"
		local unit=512
		[[ $variant != vhd ]] || unit=$((1 << 20))
		[[ $variant != simg ]] || unit=4096
		assert_equal "$variant $(stat -c %s unwrapped)" "$variant $((($(stat -c %s raw) + unit - 1) / unit * unit))"
		qemu-img compare -q -f raw -F raw raw unwrapped
		xfspack verify -q wrapped "$TREE"
	done
}

# simg_chunks FILE: prints the type, offset and length of each chunk.
simg_chunks() {
	python3 -c '
import struct, sys
with open(sys.argv[1], "rb") as file:
    block, blocks, count = struct.unpack("<12x3I4x", file.read(28))
    at = 0
    for _ in range(count):
        kind, length, size = struct.unpack("<H2xII", file.read(12))
        print({0xcac1: "raw", 0xcac2: "fill", 0xcac3: "skip"}[kind], at * block, length * block)
        at += length
        file.seek(size - 12, 1)
    assert at == blocks and file.tell() == file.seek(0, 2)' "$1"
}

@test "each holds the raw image, and is read back" {
	assert_all_match_raw
}

@test "each holds an image that is no whole number of its units, with a zeroed log" {
	assert_all_match_raw --size 65539K -b size=1024 --log-fill zero
}

@test "each holds an image that is mostly free space, and stays small" {
	assert_all_match_raw --size 1100M -d agcount=7 -l size=16m
	for suffix in vmdk simg zst; do
		xfspack build -q --size 100G -l size=16m -o big.$suffix "$TREE"
		(($(stat -c %s big.$suffix) < 32 << 20))
		xfspack verify -q big.$suffix "$TREE"
	done
	qemu-img check -q big.vmdk
}

@test "the bytes are the same in a file and a pipe, under any name, with any threads" {
	set -o pipefail
	for variant in "${VARIANTS[@]}"; do
		read -ra words <<<"$variant"
		for uuid in '' --uuid=01234567-89ab-cdef-0123-456789abcdef; do
			xfspack build -q -j1 $uuid --no-sync --format "${words[@]}" -o 'a "b' "$TREE"
			xfspack build -q -j5 $uuid --format "${words[@]}" -o - "$TREE" | cmp - 'a "b'
		done
	done
}

@test "each holds a whole disk, with a hash tree, and streams it" {
	set -o pipefail
	mkdir esp && cp "$TREE/mixed" esp
	local disk=(disk -q --no-sync --part /efi --part '/,verity' --part 'empty,size=5M' "$TREE" --to /efi esp)
	xfspack "${disk[@]}" -o raw
	for variant in "${VARIANTS[@]}"; do
		read -ra words <<<"$variant"
		xfspack "${disk[@]}" -j1 --force --format "${words[@]}" -o wrapped
		unwrap wrapped "${words[0]}"
		cmp raw unwrapped
		xfspack verify -q --partition 2 wrapped
		xfspack "${disk[@]}" -j3 --format "${words[@]}" -o - | cmp - wrapped
	done
}

@test "after a failure the old file is intact" {
	echo old >image
	for variant in "${VARIANTS[@]}"; do
		read -ra words <<<"$variant"
		assert_refused 1 'No space left' traced --inject=pwrite64:error=ENOSPC:when=2 \
			xfspack build -j1 --format "${words[@]}" -o image "$TREE"
		assert_equal "$(cat image)" old
	done
	assert_no_temporary
}

@test "the suffix picks the format, and the summary names it with the file's size" {
	for pair in vhd:vhd VMDK:vmdk simg:simg img.zst:zstd; do
		local name=a.${pair%:*} format=${pair#*:}
		xfspack build --json -o "$name" "$TREE" >summary
		assert_equal "$(jq -r '"\(.format) \(.output_size)"' summary)" "$format $(stat -c %s "$name")"
		xfspack build -q --format "$format" -o - "$TREE" | cmp - "$name"
	done
	xfspack build --json --format qcow2 --compress zstd -o - "$TREE" 2>summary | cat >piped
	assert_equal "$(jq .output_size summary)" "$(stat -c %s piped)"
	assert_contains "$(xfspack build -o b.zst "$TREE")" 'format    zstd, a file of '
	xfspack plan -o c.vmdk "$TREE" | grep -qx 'format    vmdk'
	[[ $(xfspack build -o d.img "$TREE") != *format* ]]
}

@test "the summary does not overstate what is just above a round size" {
	local summary
	summary=$(xfspack build --size 1G --log-fill zero -o a.vhd "$TREE")
	assert_contains "$summary" $'a file of 1 GiB\nsize      1 GiB\n'
	assert_contains "$(xfspack plan --free 1G "$TREE")" 'free      1 GiB'
	assert_contains "$(xfspack plan --size 1025M "$TREE")" 'size      1025 MiB'
}

@test "a higher level makes a smaller file" {
	for choice in qcow2:zlib qcow2:zstd vmdk:zlib zst:zstd; do
		local suffix=${choice%:*} method=${choice#*:}
		xfspack build -q --compress "$method:1" -o "$method-1.$suffix" "$PROJECT/docs"
		xfspack build -q --compress "$method:9" -o "$method-9.$suffix" "$PROJECT/docs"
		(($(stat -c %s "$method-9.$suffix") < $(stat -c %s "$method-1.$suffix")))
	done
}

@test "what does not apply is refused" {
	for name in a.img a.vhd a.simg a.zst; do
		assert_refused 2 'zlib is for the formats' xfspack build --compress zlib -o $name "$TREE"
	done
	assert_refused 2 'not vmdk' xfspack build --compress zstd -o a.vmdk "$TREE"
	assert_refused 2 'not raw' xfspack plan --compress zstd "$TREE"
	for value in '' xz zstdx zlib: zlib:0 zlib:10 zstd:23 zstd:-1 zstd:3x; do
		assert_refused 2 '--compress' xfspack build --compress "$value" -o a.qcow2 "$TREE"
	done
	for format in vhd vmdk simg; do
		assert_refused 2 'raw image' xfspack build --bmap map -o a.$format "$TREE"
	done
	for suffix in .qcow2.zst .tar.zst .VHD.zst .zstd; do
		assert_refused 2 "does not write $suffix files" xfspack build -o a$suffix "$TREE"
	done
	for pair in vhd:2041G simg:17T vmdk:63T zst:257T; do
		assert_refused 2 'holds at most' xfspack plan --size "${pair#*:}" -o "a.${pair%:*}" "$TREE"
	done
	assert_refused 2 'holds at most 2040 GiB' xfspack plan --size 2T -o a.vhd "$TREE"
	for name in a.vhd a.vmdk; do
		assert_refused 2 'sectors of 512' xfspack disk --sector-size 4096 -o $name "$TREE"
	done
	assert_refused 2 'multiple of 1 MiB' xfspack disk --size 300000K -o a.vhd "$TREE"
	assert_refused 2 'multiple of 4 KiB' xfspack disk --size 300001K -o a.simg "$TREE"
	assert_refused 2 'qcow2 holds at most' xfspack plan --size 2049T -o a.qcow2 "$TREE"
	assert_equal "$(ls -A)" ''
}

@test "--offset takes no compressed or sparse file for a raw disk" {
	for name in a.simg a.zst; do
		xfspack build -q -o $name "$TREE"
		assert_refused 1 'not a raw disk' xfspack build -f --offset 512 -o $name "$TREE"
	done
}

@test "qcow2: zlib clusters inflate within a window of 4 KiB" {
	xfspack build -q --compress zlib:9 -o a.qcow2 "$TREE"
	python3 -c '
import struct, zlib
data = open("a.qcow2", "rb").read()
table = struct.unpack_from(">Q", data, 65536)[0] % (1 << 56)
starts = [entry % (1 << 54) for entry in struct.unpack_from(">8192Q", data, table) if entry >> 62 == 1]
assert len(starts) > 50
for start in starts:
    # With little room for output, a match must come from the window.
    stream, rest, size = zlib.decompressobj(-12), data[start:start + 65536], 0
    while not stream.eof:
        size += len(stream.decompress(rest, 512))
        rest = stream.unconsumed_tail
    assert size == 65536'
}

@test "qcow2: clusters that do not shrink waste no room, and QEMU can write over all kinds" {
	for method in zlib zstd; do
		xfspack build -q --size 1G -l size=16m --compress $method -o $method.qcow2 "$TREE"
		assert_contains "$(qemu-img info $method.qcow2)" "compression type: $method"
		(($(stat -c %s $method.qcow2) < 8 << 20))
		qemu-io -c 'write -q -P 7 1000 9M' -c 'write -q 1000M 1M' -c 'read -q -P 7 1000 9M' $method.qcow2
		qemu-img check -q $method.qcow2
	done
}

@test "VHD and VMDK: the identifier follows the content" {
	for label in a b; do
		xfspack build -q --label $label -o $label.vhd "$TREE"
		xfspack build -q --label $label -o $label.vmdk "$TREE"
		tail -c $((512 - 68)) $label.vhd | head -c 16 >$label.id
		qemu-img info --output json $label.vmdk | jq -e '."format-specific".data.cid' >$label.cid
	done
	run -1 cmp -s a.id b.id
	run -1 cmp -s a.cid b.cid
	assert_contains "$(qemu-img info a.vmdk)" 'create type: streamOptimized'
}

@test "VHD: the footer follows whole MiB, and has its checksum" {
	xfspack build -q --size 81936K -o a.vhd "$TREE"
	assert_equal "$(stat -c %s a.vhd)" $(((81 << 20) + 512))
	tail -c 512 a.vhd | python3 -c '
import struct, sys
footer = sys.stdin.buffer.read()
assert struct.unpack(">8s32xQQ4xII444x", footer) == (
    b"conectix", 81 << 20, 81 << 20, 2, ~sum(footer[:64] + footer[68:]) % (1 << 32))'
}

@test "VMDK: it can be read from start to end by its markers alone" {
	xfspack build -q --size 200M -o a.vmdk "$TREE"
	xfspack build -q --size 200M -o raw "$TREE"
	python3 -c '
import struct, zlib
with open("a.vmdk", "rb") as file, open("unwrapped", "wb") as disk:
    capacity, overhead = struct.unpack("<12xQ44xQ", file.read(72))
    disk.truncate(capacity * 512)
    file.seek(overhead * 512)
    markers = ""
    while head := file.read(12):
        value, size = struct.unpack("<QI", head)
        if size:
            disk.seek(value * 512)
            disk.write(zlib.decompress(file.read(size)))
            file.seek(-file.tell() % 512, 1)
        else:
            markers += str(struct.unpack("<I496x", file.read(500))[0])
            file.seek(value * 512, 1)
    assert markers.startswith("11") and markers.lstrip("1") == "230", markers'
	qemu-img compare -q raw unwrapped
}

@test "simg: flashed over noise, the filesystem is whole" {
	for options in '--size=64M' '--size=65533K -b size=1024 --log-fill=zero --sparse=never'; do
		# shellcheck disable=SC2086
		xfspack build -q $options -o a.simg "$TREE"
		unwrap a.simg simg
		noise disk 64
		simg_chunks a.simg >chunks
		while read -r kind offset length; do
			[[ $kind == skip ]] || dd if=unwrapped of=disk bs=1M iflag=skip_bytes,count_bytes \
				oflag=seek_bytes skip="$offset" seek="$offset" count="$length" conv=notrunc status=none
		done <chunks
		run -1 cmp -s disk unwrapped
		assert_holds_tree disk
		xfspack verify -q disk "$TREE"
	done
	# The zeroed log.
	(($(awk '$1 == "fill" { sum += $3 } END { print sum }' chunks) > 1 << 20))
}

@test "simg: no chunk is too long for a flasher" {
	xfspack build -q --size 20G -l size=150m -o stamped.simg "$TREE"
	xfspack build -q --size 20G -l size=150m --log-fill zero -o zeroed.simg "$TREE"
	{ simg_chunks stamped.simg && simg_chunks zeroed.simg; } >chunks
	assert_equal "$(sort -k1,1 -k3,3nr chunks | sort -suk1,1 | awk '{ print $1, int(($3 + 1048575) / 1048576) }' | xargs)" \
		'fill 64 raw 64 skip 1024'
	unwrap stamped.simg simg
	assert_holds_tree unwrapped
}

@test "zstd: the seek table finds every frame, and each stands alone" {
	xfspack build -q --size 40965K -b size=1024 -o a.zst "$TREE"
	xfspack build -q --size 40965K -b size=1024 -o raw "$TREE"
	python3 -c '
import struct, subprocess
data, raw = open("a.zst", "rb").read(), open("raw", "rb")
count, flags, magic = struct.unpack("<IBI", data[-9:])
table = len(data) - 9 - 8 * count
assert (flags, magic) == (0, 0x8F92EAB1)
assert struct.unpack_from("<II", data, table - 8) == (0x184D2A5E, 8 * count + 9)
at = 0
for packed, size in struct.iter_unpack("<II", data[table:-9]):
    assert subprocess.check_output(["zstd", "-dc"], input=data[at:at + packed]) == raw.read(size)
    at += packed
assert at == table - 8 and not raw.read()'
	assert_contains "$(zstd -l a.zst)" XXH64
}

@test "zstd: --bmap describes the image inside" {
	for options in '--size=64M' '--size=65533K -b size=1024 --log-fill=zero'; do
		# shellcheck disable=SC2086
		xfspack build -q $options --bmap raw.bmap -o raw "$TREE"
		# shellcheck disable=SC2086
		xfspack build -q $options --bmap a.bmap -o a.zst "$TREE"
		cmp raw.bmap a.bmap
		bmaptool -q copy --bmap a.bmap a.zst copy
		cmp raw copy
	done
}
