# --format qcow2, judged by qemu-img.

load ../../support/common
load ../../support/delivery

setup_file() {
	make_tree
}

# assert_matches_raw OPTION...: leaves a.qcow2 and a.raw.
assert_matches_raw() {
	xfspack build -q "$@" -o a.raw "$TREE"
	xfspack build -q "$@" --format qcow2 -o a.qcow2 "$TREE"
	qemu-img check -q -f qcow2 a.qcow2
	assert_equal "$(qemu-img info --output json a.qcow2 | jq '."virtual-size"')" "$(stat -c %s a.raw)"
	qemu-img compare -q -f qcow2 -F raw a.qcow2 a.raw
}

@test "it is version 3, holds the raw image, and streams with the same bytes" {
	set -o pipefail
	assert_matches_raw
	assert_contains "$(qemu-img info a.qcow2)" 'compat: 1.1'
	xfspack build --format QCOW2 -o - "$TREE" | cmp - a.qcow2
}

@test "only used clusters are stored, across many tables" {
	assert_matches_raw --size 9G -d agcount=7 -l size=16m
	(($(stat -c %s a.qcow2) < 24 << 20))
}

@test "the size need not be whole clusters, and the log may be zeroed" {
	assert_matches_raw --size 65539K -b size=1024 --log-fill zero
}

@test "an L1 table of several clusters maps the last AG" {
	xfspack build -q --size 9T -l size=16m --format qcow2 -o a.qcow2 "$TREE"
	qemu-img check -q a.qcow2
	qemu-img dd -f qcow2 if=a.qcow2 of=head bs=64K count=1
	local last=$((($(od -An -tu4 --endian=big -j 88 -N 4 head) - 1) * $(od -An -tu4 --endian=big -j 84 -N 4 head) * 4096))
	((last > 4 << 40))
	assert_contains "$(qemu-io -r -c "read -v $last 16" a.qcow2)" XFSB
}

@test "QEMU can go on to write to it" {
	xfspack build -q --size 2G -l size=16m --format qcow2 -o a.qcow2 "$TREE"
	qemu-io -c 'write -q -P 7 1900M 1M' -c 'read -q -P 7 1900M 1M' a.qcow2
	qemu-img check -q a.qcow2
}

@test "what cannot be qcow2 is refused" {
	assert_refused 2 'raw' xfspack build --format vdi -o a "$TREE"
	assert_refused 2 'leave out --format qcow2' xfspack build --format qcow2 --offset 1M -o a "$TREE"
	assert_refused 2 'raw image' xfspack build --format qcow2 --bmap m -o a "$TREE"
	assert_equal "$(ls -A)" ''
}
