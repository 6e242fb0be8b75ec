#!/usr/bin/env bats
# XFS images as sources: how they are recognised, what they pass on, and what is refused.

load ../../support/common
load ../read/images
load image

UUID=11111111-2222-4333-8444-555555555555
SHAPE='[.block_size, .sector_size, .inode_size, .directory_block_size, .stripe_unit, .stripe_width, .features, .oldest_kernel]'

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	mkdir -p tree/etc tree/var/log
	echo old >tree/etc/issue
	seq 100000 >tree/var/log/big
	ln tree/var/log/big tree/var/log/same
	ln -s etc/issue tree/link
	echo new >issue
	xfspack build -q -o a.img --label vendor --uuid "$UUID" tree
}

@test "an image of ours gives itself again, from every format and from standard input" {
	for format in raw qcow2 vhd vmdk simg zstd; do
		xfspack build -q --format "$format" -o wrapped a.img
		xfspack build -q --strict -o b.img wrapped
		cmp a.img b.img
	done
	xfspack build -q -o - - <b.img | cmp a.img
	assert_equal "$(xfspack plan --json xfs:a.img | jq -r .uuid)" "$UUID"
}

@test "an archive stays one, even if it is compressed with zstd or starts like an image" {
	mkdir other
	touch other/XFSB other/KDMV
	for name in XFSB KDMV; do
		tar -C other -cf "$name.tar" "$name"
		zstd -q "$name.tar"
		xfspack build -q -o b.img "$name.tar" --to /z "$name.tar.zst"
		xfspack stat b.img "z/$name"
	done
}

@test "an image that cannot be read in place is refused, with the way out" {
	assert_refused 1 'read in place, so name its file' xfspack plan <(cat a.img)
	assert_refused 1 'must be a file or a block device' xfspack plan xfs:<(cat a.img)
	gzip -1 -k a.img
	zstd -q a.img
	assert_refused 1 'decompress it into a file' xfspack plan a.img.gz
	assert_refused 1 'decompress it into a file' xfspack plan a.img.zst
	assert_refused 1 'not an XFS filesystem' xfspack plan xfs:issue
}

@test "a disk gives its only XFS partition, or the one that is named" {
	xfspack disk -q -o one.qcow2 tree
	xfspack verify a.img one.qcow2
	xfspack disk -q -o two.img --part / --part /var tree
	assert_refused 1 'choose with xfs:IMAGE:PARTITION' xfspack plan two.img
	assert_refused 2 "'x' is not the number of a partition" xfspack plan xfs:two.img:x
	assert_refused 1 'partition 3' xfspack plan xfs:two.img:3
	xfspack build -q -o b.img xfs:two.img:1 --to /var xfs:two.img:2
	xfspack verify b.img tree
}

@test "the first source gives the defaults, shrinks, and yields to options" {
	make_empty old.img 2G -L old -b size=2048 -s size=1024 -i size=1024 -n size=8192 \
		-d su=64k,sw=2 -m reflink=0,bigtime=0,inobtcount=0
	xfspack build -q -o b.img old.img tree
	assert_sound b.img
	assert_equal "$(info_of b.img "$SHAPE + [.label, .uuid]")" "$(info_of old.img "$SHAPE + [.label, .uuid]")"
	assert_equal "$(info_of b.img '[.oldest_kernel, .size < 100e6]')" '["4.2",true]'

	xfspack build -q -o b.img --label '' --uuid "$UUID" -b size=1024 -d noalign --dedupe old.img
	assert_sound b.img
	assert_equal "$(info_of b.img '[.label, .uuid, .inode_size, .stripe_unit, .features[-1]]')" \
		"[\"\",\"$UUID\",512,0,\"reflink\"]"
	xfspack build -q -o b.img --compat linux-4.2 a.img
	assert_equal "$(info_of b.img .oldest_kernel)" 4.2
	xfspack build -q -o b.img -s size=4096 old.img
	assert_equal "$(info_of b.img .block_size)" 4096
}

@test "a later or a placed image gives no defaults, and a subdirectory no label or UUID" {
	xfspack build -q -o old.img --label vendor --uuid "$UUID" -i size=1024 tree
	facts="[.inode_size, .label, .uuid == \"$UUID\"]"
	xfspack build -q -o b.img tree old.img
	assert_equal "$(info_of b.img "$facts")" '[512,"",false]'
	xfspack build -q -o b.img --to /opt old.img
	assert_equal "$(info_of b.img "$facts")" '[512,"",false]'
	xfspack build -q -o b.img --subdir /var old.img
	assert_equal "$(info_of b.img "$facts")" '[1024,"",false]'
	xfspack verify b.img tree/var
}

@test "in a disk, only the root gets the label and the UUID, and only if no other has them" {
	facts="[.partitions[] | [.content_label, .uuid == \"$UUID\"]]"
	xfspack disk -q -o disk.img --part / --part /var a.img
	assert_equal "$(info_of disk.img "$facts")" '[["vendor",true],["var",false]]'
	xfspack disk -q -o disk.img --part / --part "/var,uuid=$UUID" a.img
	assert_equal "$(info_of disk.img "$facts")" '[["root",false],["var",true]]'
	xfspack disk -q -o disk.img --part / --part image:a.img a.img
	assert_equal "$(info_of disk.img "$facts")" '[["root",false],["vendor",true]]'
}

@test "rules work on an image as on the directory that it was made of" {
	local -a rules=(--exclude '*/same' --mtime 5 --uuid "$UUID" --to /opt --chown 7:8 --chmod go=)
	xfspack build -q -o b.img "${rules[@]}" a.img
	xfspack build -q -o c.img "${rules[@]}" tree
	cmp b.img c.img
}

@test "a file is edited by replacing it, but never in place or at the cost of the rest" {
	cp a.img before.img
	assert_refused 2 'both a source and the output' xfspack build --offset 0 --force -o a.img a.img
	assert_refused 2 'both a source and the output' xfspack build -o a.img a.img --to /x file:a.img
	assert_refused 2 'both a source and the output' xfspack build -o b.img --bmap a.img a.img
	cmp a.img before.img
	xfspack build -q -o a.img a.img --to /etc/issue file:issue
	xfspack verify a.img before.img --to /etc/issue file:issue
	assert_equal "$(xfspack cat a.img etc/issue) $(info_of a.img .uuid)" "new $UUID"

	xfspack disk -q -o disk.img tree
	assert_refused 2 'would replace the whole disk' xfspack build --force -o disk.img disk.img
	xfspack build -q --format qcow2 -o vm.img tree
	assert_refused 2 'it is qcow2' xfspack build --force -o vm.img vm.img
	xfspack build -q --format qcow2 -o vm.img vm.img
	xfspack verify vm.img tree
}

@test "an image that is not sound, or cannot be known to be, is refused" {
	cp a.img damaged.img
	edit damaged.img 'path /etc/issue' 'write core.nlinkv2 3'
	assert_refused 1 'damaged.img: it is not sound: /etc/issue' xfspack build -o b.img damaged.img
	head -c 20M a.img >short.img
	assert_refused 1 short.img xfspack build -o b.img short.img
	xfspack build -q -o external.img -l logdev=log.img tree
	assert_refused 1 'its log is on another device' xfspack build -o b.img external.img
	[[ ! -e b.img ]]
}

@test "a realtime file is refused unless it is excluded" {
	: >tree/empty
	xfspack build -q -o old.img -r rtdev=rt.img,size=8m tree
	edit old.img 'path /empty' 'write core.realtime 1'
	assert_refused 1 '/empty: its data is on the realtime device' xfspack build -o b.img old.img
	xfspack build -q -o b.img --exclude /empty old.img
	xfspack verify b.img --exclude /empty tree
}

@test "what is put into an image's directory inherits its project and hints" {
	xfspack build -q -o old.img -d projinherit=7,extszinherit=4 tree
	xfspack build -q -o b.img old.img --to /new/issue file:issue
	assert_sound b.img
	assert_equal "$(stat_of b.img new/issue '[.project, .extent_size_hint]')" '[7,4]'
	xfspack build -q -o b.img -d projinherit=9 -b size=1024 old.img
	assert_equal "$(stat_of b.img etc/issue '[.project, .extent_size_hint]')" '[9,16]'
}

@test "options override an image's project and hints with a base too, but the base alone does not" {
	local -a options=(-d 'projinherit=9,extszinherit=4')
	xfspack build -q -o old.img tree
	xfspack build -q "${options[@]}" -o base.img old.img
	xfspack build -q "${options[@]}" --base base.img -o b.img old.img
	assert_equal "$(stat_of b.img etc/issue '[.project, .extent_size_hint]')" '[9,4]'
	cmp base.img b.img
	xfspack build -q --base base.img -o b.img old.img
	assert_equal "$(db_field b.img 'path /etc/issue' core.projid_lo)" 0
}

@test "a large hint keeps the AGs large, unless the size is fixed" {
	xfspack build -q -o old.img --size 1G -d extszinherit=16384 tree
	xfspack build -q --strict -o b.img old.img
	assert_sound b.img
	assert_equal "$(stat_of b.img etc .extent_size_hint) $(info_of b.img '.size < 300e6')" '16384 true'
	assert_refused 1 'a hint of 64' xfspack build --strict --size 64M -o b.img old.img
	xfspack build --size 64M -o b.img old.img
	assert_sound b.img
}

@test "verify and diff see a change in each field that only images have" {
	edit a.img 'path /etc/issue' 'write core.atime.sec 1000'
	while IFS='|' read -r field change; do
		cp a.img b.img
		edit b.img 'path /etc/issue' "write $change"
		run -1 xfspack verify b.img a.img
		assert_contains "$output" "$field"
		run xfspack diff b.img a.img
		assert_contains "$output" "$field"
	done <<-'END'
		project|core.projid_lo 5
		XFS flags|core.nodefrag 1
		XFS flags|core.prealloc 1
		atime|core.atime.sec 2000
	END
}

@test "--mtime and SOURCE_DATE_EPOCH reach all four times" {
	edit a.img 'path /etc/issue' 'write core.atime.sec 1000'
	times='[.atime, .mtime, .ctime, .birth_time] | map(.[:19]) | unique'
	xfspack build -q -o b.img --mtime 60 a.img
	assert_equal "$(stat_of b.img etc/issue "$times")" '["1970-01-01T00:01:00"]'
	SOURCE_DATE_EPOCH=60 xfspack build -q -o b.img a.img
	assert_equal "$(stat_of b.img etc/issue "$times | last")" 1970-01-01T00:01:00
}

@test "more images than descriptors" {
	local -a sources
	xfspack build -q -o a.qcow2 tree/etc
	for i in {1..150}; do sources+=(--to "/$i" a.qcow2); done
	(ulimit -n 100 && xfspack build -q -j 2 -o b.img "${sources[@]}" && xfspack verify b.img "${sources[@]}")
	assert_equal "$(xfspack cat b.img 150/issue)" old
}

@test "a source is not overwritten through a loop device" {
	need_kernel
	cp a.img before.img
	device=$(attach_loop a.img)
	assert_refused 2 'would overwrite it' xfspack build --force -o "$device" a.img
	assert_refused 2 'would overwrite it' xfspack build --force -o "$device" - <a.img
	assert_refused 2 'would overwrite it' xfspack build --force --offset 0 -o a.img "$device"
	cmp a.img before.img
}

@test "one partition of a disk may be the source of another, but not of itself" {
	need_kernel
	xfspack disk -q -o disk.img --part / --part /var,size=64M tree
	disk=$(attach_loop disk.img --partscan)
	partx --update "$disk"
	[[ -b ${disk}p1 ]] || skip 'partitions get no device nodes here'
	assert_refused 2 'would overwrite it' xfspack build --force --partition 1 -o "$disk" "${disk}p1"
	assert_refused 2 'would overwrite it' xfspack build --force -o "${disk}p1" "xfs:$disk:1"
	assert_refused 2 'would overwrite it' xfspack disk --force -o "$disk" "${disk}p2"
	xfspack build -q --force --partition 2 -o "$disk" "${disk}p1"
	xfspack verify --partition 2 "$disk" "${disk}p1"
}
