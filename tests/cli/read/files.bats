#!/usr/bin/env bats
# ls, stat, cat, export and map on an image of ours.

load ../../support/common
load images

setup_file() {
	cd "$BATS_FILE_TMPDIR" || return
	mkdir tree
	python3 "$SUPPORT/varied_tree.py" tree
	xfspack build -q -o a.img tree
	export TREE=$PWD/tree IMAGE=$PWD/a.img
}

@test "ls lists in order of name, and -R descends" {
	assert_equal "$(xfspack ls "$IMAGE" deep)" $'absolute\ner'
	assert_equal "$(xfspack ls -R "$IMAGE" /deep/)" $'absolute\ner\ner/est\ner/same'
	assert_equal "$(xfspack ls "$IMAGE" near/)" $'est\nsame'
	assert_equal "$(xfspack ls "$IMAGE" node)" "$(LC_ALL=C ls "$TREE/node")"
	assert_equal "$(xfspack ls -l "$IMAGE" small | xargs)" \
		"-rw-r--r-- 2 $(id -u) $(id -g) 6 2023-11-14 22:13:20 small"
	[[ $(xfspack ls -l "$IMAGE" near) == lrwxrwxrwx*' near -> deep/er' ]]
	[[ $(xfspack ls -l "$IMAGE" large) == -rwsr-x--x* ]]
}

@test "names are escaped for people, and exact in JSON" {
	run -0 xfspack ls "$IMAGE" names
	assert_contains "$output" 'line\x0abreak'
	assert_contains "$output" '\x1b[31m'
	assert_contains "$output" '\xff\xfe'
	xfspack ls --json "$IMAGE" names | python3 -c '
import json, os, sys
names = [bytes.fromhex(item.get("path_hex", "")) or item["path"].encode()
         for item in json.loads(sys.stdin.buffer.read().decode())]
assert names == sorted(os.listdir(os.fsencode(sys.argv[1]))), names' "$TREE/names"
}

@test "stat shows forms, extents, attributes and ACLs" {
	for form in short block leaf node; do
		assert_equal "$(xfspack stat --json "$IMAGE" "$form" | jq -r .directory_format)" "$form"
	done
	assert_equal "$(xfspack stat --json "$IMAGE" holes | jq -c '[.data_format, (.extents | length)]')" \
		'["btree",319]'
	run -0 xfspack stat "$IMAGE" small
	assert_contains "$output" 'mtime       2023-11-14T22:13:20.123456789Z'
	assert_contains "$output" 'user.short = "value"'
	assert_contains "$output" 'user.a=b %3D\xff = 0x000102'
	assert_contains "$(xfspack stat "$IMAGE" shared)" \
		'system.posix_acl_access = user::rwx,user:1234:rw-,group::r--,group:99:r-x,mask::rwx,other::---'
}

@test "cat gives the bytes, through symlinks that resolve inside the image" {
	for name in large holes void node/entry-01199; do
		xfspack cat "$IMAGE" "$name" | cmp - "$TREE/$name"
	done
	assert_equal "$(xfspack cat "$IMAGE" deep/absolute)" hello
	assert_equal "$(xfspack cat "$IMAGE" /../node/.././leaf/../small)" hello
}

@test "a wrong path or a full output is one line of error" {
	assert_refused 1 'node/entry: no such file or directory' xfspack stat "$IMAGE" node/entry
	assert_refused 1 'small/x: not a directory' xfspack ls "$IMAGE" small/x
	assert_refused 1 'loop: too many levels' xfspack cat "$IMAGE" loop
	assert_refused 1 'deep: this is a directory' xfspack cat "$IMAGE" deep
	for command in 'cat large' export 'ls -R'; do
		read -ra words <<<"$command"
		assert_refused 1 'No space left' sh -c '"$@" >/dev/full' sh \
			xfspack "${words[0]}" "$IMAGE" "${words[@]:1}"
	done
}

@test "names with one hash are all found, across leaves" {
	mkdir -p tree/d
	python3 -c '
import itertools
for parts in itertools.product(("qa", "p\xe1"), repeat=10):
    open(b"tree/d/" + "".join(parts).encode("latin-1"), "w").write(ascii(parts))'
	xfspack build -q -o a.img tree
	xfspack verify a.img tree
	for part in qa $'p\xe1'; do
		name=d/$part$part$part$part$part$part$part$part$part$part
		xfspack cat a.img "$name" | cmp - "tree/$name"
	done
}

@test "export, then build, gives the same image in any locale" {
	LC_ALL=C.UTF-8 xfspack export "$IMAGE" | xfspack build -q -o again.img -
	xfspack diff "$IMAGE" again.img
	cmp "$IMAGE" again.img
}

@test "GNU tar extracts an export with its holes, links, times and ACLs" {
	mkdir out
	xfspack export "$IMAGE" >a.tar
	(($(stat -c %s a.tar) < 8 * 1024 * 1024))
	LC_ALL=C.UTF-8 tar -xpf a.tar -C out --acls --xattrs 2>/dev/null
	run -1 --separate-stderr xfspack verify --exclude-xattr 'user.a=b*' "$IMAGE" out
	# GNU tar does not decode libarchive's spelling of this name.
	assert_equal "$output" '/deep/er/same: xattr user.a=b %3D\xff: 0x000102 in the image, none in the source'
}

@test "an export has pinned bytes, and GNU tar, bsdtar and Python read its odd members" {
	python3 "$SUPPORT/odd_members.py" in.tar
	xfspack build -q -o odd.img in.tar
	xfspack export -j1 odd.img >out.tar
	xfspack export -j7 odd.img | cmp - out.tar
	xfspack verify odd.img out.tar
	assert_equal "$(sha256sum <out.tar)" '1c4828d2a8b9ce7b6824c74b14e0202255357be726fbafc0b1120073e2f7a5a7  -'
	python3 "$SUPPORT/odd_members.py" in.tar out.tar
	for program in tar bsdtar; do
		diff <("$program" tf in.tar 2>/dev/null | sort) <("$program" tf out.tar 2>/dev/null | sort)
	done
}

@test "export takes no time over a hole of exabytes" {
	python3 - <<-'EOF'
		import io, tarfile
		member = tarfile.TarInfo("vast")
		data = f"2\n0\n4096\n{2**62}\n4\n".encode().ljust(512, b"\0") + b"x" * 4096 + b"last"
		member.size = len(data)
		member.pax_headers = {"GNU.sparse.major": "1", "GNU.sparse.minor": "0",
		                      "GNU.sparse.name": "vast", "GNU.sparse.realsize": str(2**62 + 4)}
		with tarfile.open("in.tar", "w") as archive:
		    archive.addfile(member, io.BytesIO(data))
	EOF
	xfspack build -q -o a.img in.tar
	xfspack export a.img | xfspack verify a.img -
}

@test "export takes a directory as the root, or one file" {
	assert_equal "$(xfspack export "$IMAGE" deep/er/est | tar t)" ./
	assert_equal "$(xfspack export "$IMAGE" attributes | tar t 2>&1)" attributes
	xfspack export "$IMAGE" /deep/../large | tar xO large | cmp - "$TREE/large"
}

@test "map draws each AG and a legend, in colour only on a terminal without NO_COLOR" {
	run -0 xfspack map "$IMAGE"
	assert_equal "$(grep -Ec '^AG [0-9]+ +[HLidm#.]+$' <<<"$output")" "$(db_field "$IMAGE" 'sb 0' agcount)"
	[[ $(grep '^AG' <<<"$output") == *LLL* && $(grep '^AG' <<<"$output") == *'##'* ]]
	assert_contains "$output" 'd directories'
	[[ $(TERM=xterm script -qec "xfspack map $IMAGE" /dev/null) == *$'\e['* ]]
	[[ $(TERM=xterm NO_COLOR=1 script -qec "xfspack map $IMAGE" /dev/null) != *$'\e'* ]]
}

@test "the SVG is well-formed for any image name, and draws the log to scale" {
	ln -s "$IMAGE" $'<a&\xff\x01\xef\xbf\xbf>'
	xfspack map --svg $'<a&\xff\x01\xef\xbf\xbf>' | python3 -c '
import sys, xml.etree.ElementTree as xml
picture = xml.parse(sys.stdin.buffer).getroot()
assert r"<a&\xff\x01" in "".join(picture.itertext())
log = next(box for box in picture if box.get("fill") == "#cc79a7")
assert abs(int(log.get("width")) - 800 * int(sys.argv[1]) / int(sys.argv[2])) < 3' \
		"$(db_field "$IMAGE" 'sb 0' logblocks)" "$(db_field "$IMAGE" 'sb 0' agblocks)"
}

@test "the library reads, and refuses misuse" {
	read_image "$IMAGE"
}
