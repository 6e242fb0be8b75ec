#!/usr/bin/env bats
# verify against sources, and diff.

load ../../support/common
load images

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	mkdir -p tree/d
	echo one | tee tree/a tree/b tree/c >tree/d/file
	ln tree/a tree/a2
	ln tree/b tree/b2
	ln -s a tree/link
	truncate -s 10M tree/sparse
	xfspack build -q --mtime 5 -o a.img tree
}

# The differences of the changed tree, which both commands must report alike.
assert_differences() {
	run -1 --separate-stderr xfspack verify --json --mtime 5 a.img tree
	assert_equal "$(jq -r '.differences[] | "\(.path) \(.field): \(.image) > \(.source)"' <<<"$output")" "$1"
	xfspack build -q --mtime 5 -o b.img tree
	run -1 xfspack diff --json a.img b.img
	assert_equal "$(jq -r '.differences[] | select(.kind == "content") |
		"\(.path) \(.field): \(.first) > \(.second)"' <<<"$output")" "$1"
	assert_equal "$(jq .contents_equal <<<"$output")" false
}

@test "an image equals its sources under the build's rules" {
	assert_equal "$(xfspack verify --mtime 5 a.img tree)" 'a.img: sound, and equal to its sources'
	assert_equal "$(tar -C tree -c . | xfspack verify -q --mtime 5 a.img -)" ''
	run -1 xfspack verify a.img tree
	assert_contains "$output" '/a: mtime: 1970-01-01T00:00:05.000000000Z in the image, 2'
	run -1 xfspack verify --mtime 5 --exclude c --owner 77:77 a.img tree
	assert_contains "$output" '/c: file only in the image'
	assert_contains "$output" '77 in the source'
	assert_refused 1 'missing' xfspack verify a.img missing
}

@test "an image inside its source is left out of the comparison" {
	xfspack build -q --mtime 5 -o tree/self.img tree
	xfspack verify --mtime 5 tree/self.img tree
}

@test "names, types and fields that differ" {
	rm -r tree/d tree/c
	mkfifo tree/c tree/new
	chmod 4700 tree/b
	ln -sf b tree/link
	setfattr -n user.x -v 1 tree/a
	assert_differences '/a xattr user.x: null > "1"
/b mode: 0644 > 4700
/c type: file > FIFO
/d type: directory > null
/link target: a > b
/new type: null > FIFO'
}

@test "bytes that differ, also within a hole" {
	echo once >tree/c
	printf x | dd of=tree/sparse bs=1 seek=7000001 conv=notrunc status=none
	assert_differences '/c size: 4 > 5
/c data: 0x65 at byte 2 > 0x63 at byte 2
/sparse data: 0x00 at byte 7000001 > 0x78 at byte 7000001'
}

@test "a byte is found in any hole of a file with many" {
	python3 - <<-'EOF'
		with open("tree/sparse", "wb") as file:
		    for island in range(700):
		        file.seek(island << 22)
		        file.write(b"x")
	EOF
	xfspack build -q --mtime 5 -o a.img tree
	for island in 698 256 255; do
		local at=$(((island << 22) + 2000000))
		printf y | dd of=tree/sparse bs=1 seek="$at" conv=notrunc status=none
		assert_differences "/sparse data: 0x00 at byte $at > 0x79 at byte $at"
	done
}

@test "differences come in the same order for any number of threads, and one for a file's data" {
	(cd tree/d && seq 1000 1999 | split -l1 -a3 -d)
	head -c 20M /dev/zero | tr '\0' x >tree/b-large
	xfspack build -q --mtime 5 -o a.img tree
	sed -i s/1/2/ tree/d/x??7
	chmod 600 tree/d/x??8
	for at in 9000000 13000000 20000000; do
		printf y | dd of=tree/b-large bs=1 seek="$at" conv=notrunc status=none
	done
	xfspack build -q --mtime 5 -o b.img tree
	for command in 'verify --mtime 5 a.img tree' 'diff a.img b.img'; do
		read -ra words <<<"$command"
		run -1 --separate-stderr xfspack "${words[@]}" -j1
		local expected=$output
		assert_equal "$(grep -c '^/d/x' <<<"$output")" 200
		assert_equal "$(grep -o 'b-large: data: 0x78 at byte [0-9]*' <<<"$output")" \
			'b-large: data: 0x78 at byte 9000000'
		for jobs in 2 9; do
			run -1 --separate-stderr xfspack "${words[@]}" -j "$jobs"
			assert_equal "$output" "$expected"
		done
	done
}

@test "hard links that pair other names, though every field is equal" {
	ln -f tree/a tree/b2
	ln -f tree/b tree/a2
	assert_differences '/a2 hard link to: /a > null
/b hard link to: null > /a2
/b2 hard link to: /b > /a'
}

@test "diff says when only identity, geometry or layout differs" {
	cp a.img b.img
	run -0 xfspack diff a.img b.img
	assert_equal "$output" 'The images are identical.'

	xfspack build -q --mtime 5 -L other -o b.img tree
	run -1 xfspack diff a.img b.img
	assert_contains "$output" 'identity: label: empty in a.img, other in b.img'
	assert_equal "${lines[-1]}" 'The contents are equal; the images differ only in identity.'

	xfspack build -q --mtime 5 -b size=1k -m rmapbt=1 -o b.img tree
	run -1 xfspack diff a.img b.img
	assert_contains "$output" 'geometry: block size: 4096 in a.img, 1024 in b.img'
	assert_contains "$output" 'geometry: rmapbt: off in a.img, on in b.img'
	assert_contains "$output" 'layout: for example /a: extent: 0+1 at block'
	assert_equal "${lines[-1]}" 'The contents are equal; the images differ only in geometry, identity and layout.'
}

@test "diff finds a byte in free space" {
	cp a.img b.img
	offset=$(($(stat -c %s a.img) - 1))
	printf x | dd of=b.img bs=1 seek="$offset" conv=notrunc status=none
	run -1 xfspack diff a.img b.img
	assert_equal "${lines[0]}" "layout: bytes outside files, from offset $offset"
}

@test "diff takes a place for each image, and names the sides by them" {
	mkdir slot
	truncate -s 82M ab.img
	printf '%s\n' 'label: gpt' size=40MiB size=40MiB | sfdisk -q ab.img
	xfspack build -q --partition 1 -o ab.img slot
	touch slot/new
	xfspack build -q --partition 2 -o ab.img slot

	run -1 xfspack diff --partition 1 --partition 2 ab.img ab.img
	assert_contains "$output" 'only in ab.img (partition 2)'
	run -1 xfspack diff --offset 41M --partition 1 ab.img ab.img
	assert_contains "$output" 'only in ab.img (offset 42991616)'
	xfspack diff --partition 2 --offset 41M ab.img ab.img
	assert_refused 1 'ab.img (offset 512): ' xfspack diff --partition 1 --offset 512 ab.img ab.img
	assert_refused 2 'three times' xfspack diff --partition 1 --partition 2 --offset 0 ab.img ab.img
	for command in info ls verify map export; do
		assert_refused 2 'given twice' xfspack $command --partition 1 --partition 2 ab.img
	done
}

@test "verify refuses rules that it has no source to apply to" {
	mkdir bare
	xfspack build -q -o bare.img bare
	assert_refused 2 'without a SOURCE' xfspack verify --owner 0:0 bare.img
}
