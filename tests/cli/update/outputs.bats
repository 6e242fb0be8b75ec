# Where an update can go, and which bases and options are refused.

load ../../support/common
load update

# Makes v1.img with a secret, and takes that out of the tree.
first_with_secret() {
	make_tree
	mkdir tree/classified
	yes classified | head -c 300000 >tree/classified/file
	ln -s classified tree/classified/link
	touch tree/classified/classified-{1..200}
	first
	rm -r tree/classified
	update
	grep -q classified v1.img
	run -1 grep -q classified v2.img
}

@test "a block map zeroes what was freed" {
	need_root
	first_with_secret
	update --bmap v2.bmap
	bmaptool -q copy --bmap v2.bmap v2.img "$(attach_loop v1.img)"
	cmp v1.img v2.img
}

@test "a write in place zeroes what was freed" {
	need_root
	first_with_secret
	cp v1.img slot.img
	xfspack build -q --mtime 0 --base v1.img --offset 0 --force -o slot.img tree
	cmp slot.img v2.img
}

@test "a sparse image does not skip what was freed" {
	first_with_secret
	xfspack build -q --mtime 0 --base v1.img -o v2.simg tree
	python3 - <<-'END'
		import struct
		with open("v2.simg", "rb") as sparse, open("v1.img", "r+b") as slot:
		    block, _, chunks = struct.unpack("<12x3I4x", sparse.read(28))
		    for _ in range(chunks):
		        kind, blocks, size = struct.unpack("<H2x2I", sparse.read(12))
		        data = sparse.read(size - 12)
		        if kind == 0xcac3:
		            slot.seek(blocks * block, 1)
		        elif kind != 0xcac4:
		            slot.write(data * (blocks * block // len(data)))
	END
	cmp v1.img v2.img
}

@test "the bytes depend on neither threads, the output nor the base's format" {
	make_tree
	first
	xfspack build -q --mtime 0 -o v1.qcow2 tree
	mv tree/lib/large tree/moved
	update -j3
	xfspack build -q --mtime 0 -j1 --base v1.qcow2 -o - tree | cmp - v2.img
}

@test "the output may replace the base, but not overwrite it" {
	make_tree
	first
	echo hi >tree/a
	update
	cp v1.img kept.img
	assert_refused 2 'is the base' xfspack build --base v1.img --offset 0 --force -o v1.img tree
	assert_refused 2 'is the base' xfspack build --base v1.img --bmap v1.img --force -o v3.img tree
	assert_refused 2 'is the base' sh -c 'xfspack build --base v1.img -o - tree 1<>v1.img'
	cmp v1.img kept.img
	xfspack build -q --mtime 0 --base v1.img -o v1.img tree
	cmp v1.img v2.img
}

@test "replacing the base loses neither its format nor the rest of its disk" {
	make_tree
	first --format qcow2
	assert_refused 2 'it is qcow2' xfspack build --base v1.img -o v1.img tree
	xfspack build -q --base v1.img --format qcow2 -o v1.img tree
	assert_equal "$(info_of v1.img .format)" qcow2
	xfspack disk -q -o disk.img tree
	assert_refused 2 'the whole disk' xfspack build --base disk.img --force -o disk.img tree
}

@test "a base with two XFS partitions does not advise --partition, which means the output" {
	make_tree
	xfspack disk -q -o disk.img --part / --part /lib tree
	assert_refused 1 'a copy of that partition' xfspack build --base disk.img -o v2.img tree
}

@test "a device may be the base, but then not the output, under any name" {
	need_kernel
	make_tree
	first
	device=$(attach_loop v1.img)
	xfspack build -q --mtime 0 --base "$device" -o - tree | cmp - v1.img
	assert_refused 2 'is the base' xfspack build --base "$device" --force -o "$device" tree
}

@test "on XFS the output shares the unchanged blocks with the base" {
	mount_xfs_on host 200M
	cd host
	make_tree
	seq 3000000 >tree/more
	first
	echo hi >tree/a
	update
	shared=$(xfs_io -r -c 'fiemap -v' v2.img | awk '$5 ~ /^0x2...$/ { sum += $4 } END { print int(sum / 2048) }')
	((shared >= 23)) || fail "$shared MiB are shared"
	xfspack build -q --mtime 0 --base v1.img -o - tree | cmp - v2.img
}

@test "an external log and a realtime section must be named again" {
	make_tree
	first -l logdev=log -r rtdev=realtime,size=16M
	assert_refused 2 'the base has an external log' xfspack plan --base v1.img tree
	assert_refused 2 'the base has a realtime section' xfspack plan --base v1.img -l logdev=log2 tree
	xfspack build -q --mtime 0 --base v1.img -l logdev=log2 -r rtdev=realtime2 -o v2.img tree
	cmp v1.img v2.img
	cmp log log2
}

@test "options that contradict the base are refused" {
	make_tree
	first --size 64M -m reflink=0
	assert_refused 2 '-b size=1024: the base has size=4096' xfspack plan --base v1.img -b size=1024 tree
	assert_refused 2 'the base has rmapbt=0' xfspack plan --base v1.img -m rmapbt=1 tree
	assert_refused 2 'the base has su=0' xfspack plan --base v1.img -d su=64k,sw=2 tree
	assert_refused 2 'the base has an internal log' xfspack plan --base v1.img -l logdev=log tree
	assert_refused 2 'as in the base: it needs Linux 5.10' xfspack plan --base v1.img --compat linux-5.4 tree
	assert_refused 2 'reflink' xfspack plan --base v1.img --dedupe tree
	assert_refused 1 'cannot shrink' xfspack plan --base v1.img --size 40M tree
}

@test "a base that is missing, damaged or has a foreign feature is refused" {
	make_tree
	assert_refused 1 'base v1.img: cannot open it' xfspack plan --base v1.img tree
	assert_refused 1 'not an XFS filesystem' xfspack plan --base tree/lib/large tree
	first
	xfs_db -x -c 'path /lib/large' -c 'write core.nlinkv2 5' v1.img
	assert_refused 1 'base v1.img: it is not sound: inode' xfspack build --base v1.img -o v2.img tree
	[[ ! -e v2.img ]]
	mkfs.xfs -q -n version=ci -d file,size=300m ci.img
	assert_refused 1 'case-insensitive' xfspack plan --base ci.img tree
}

@test "a base with a dirty log is refused" {
	need_kernel
	make_tree
	first
	mount_image v1.img mnt
	touch mnt/new
	xfs_io -x -c 'shutdown -f' mnt
	umount mnt
	assert_refused 1 'the log is dirty' xfspack plan --base v1.img tree
}
