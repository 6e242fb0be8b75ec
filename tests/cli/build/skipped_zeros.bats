# What survives a copy that skips zeros, onto a disk that holds something else.
load ../../support/common
load ../../support/delivery

# copy_sparsely CHUNK: from image to disk.
copy_sparsely() {
	noise disk $(($(stat -c %s image) >> 20))
	dd if=image of=disk bs="$1" conv=sparse,notrunc status=none
}

# Each "run" has the longest run of zeros that is stored, one byte short of a window at either end.
# Their sizes shift them through every alignment. The rest is metadata that is mostly zeros.
make_adversary() {
	python3 - <<-'EOF'
		import io, tarfile
		with tarfile.open("tree.tar", "w", format=tarfile.PAX_FORMAT) as tar:
		    def add(name, data=b"", **fields):
		        member = tarfile.TarInfo(name)
		        member.size = len(data)
		        for field in fields.items():
		            setattr(member, *field)
		        tar.addfile(member, io.BytesIO(data))
		    for i in range(40):
		        add(f"run{i:02}", b"x" + bytes((128 << 10) - 2) + b"xx")
		    add("sparse", bytes(300 << 10) + b"x" + bytes(300 << 10))
		    add("attributes", pax_headers={"SCHILY.xattr.user.zeros": "\0" * 65536})
		    add("symlink", type=tarfile.SYMTYPE, linkname="x" * 1023)
		    for i in range(3000):
		        add(f"directory/{i}")
	EOF
}

@test "files survive chunks of 128 KiB, and not of 64 KiB" {
	make_adversary
	local block
	for block in 4k 16k; do
		xfspack build -q -o image -b size=$block tree.tar
		copy_sparsely 128k
		assert_sound disk
		xfspack verify disk tree.tar
		copy_sparsely 64k
		assert_sound disk
		run -1 xfspack verify disk tree.tar
		assert_contains "$output" /run
	done
}

@test "the metadata survives chunks of one block, and not of half a block" {
	make_adversary
	xfspack build -q -o image tree.tar
	copy_sparsely 4k
	assert_sound disk
	xfspack verify disk
	copy_sparsely 2k
	run ! xfspack verify disk
}

@test "no size of chunk saves small files of zeros, but a copy that skips only holes does" {
	mkdir tree
	truncate -s 60K tree/{1..40}
	xfspack build -q -o image tree
	copy_sparsely 1M
	assert_sound disk
	run -1 xfspack verify disk tree
	python3 "$SUPPORT/copy_without_holes.py" image disk
	xfspack verify disk tree
}
