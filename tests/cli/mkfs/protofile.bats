#!/usr/bin/env bats

load ../../support/common

export SOURCE_DATE_EPOCH=1000000000

# format IMAGE OPTION...
format() {
	mkfs.xfspack -q --unsupported -m uuid=01234567-89ab-cdef-0123-456789abcdef \
		-d "file,name=$1,size=32m" "${@:2}"
}

write_sample() {
	seq 5000 >numbers
	ln -s numbers link
	cat >proto <<-'EOF'
		/stand/boot
		4872 110
		: the root
		d--750 3 1
		bin d--755 0 0
		    su   -u-755 0 0 numbers : a comment after an entry
		    wall --g755 0x10 010 link
		    none ---644 4294967294 70000 /dev/null
		    deep d--700 1 2 x:y ---600 1 2
		        numbers $
		    $
		null c--666 0 0 1 3
		sda  b--660 0 6 8 200000
		fifo p--600 0 0
		lib  l--777 0 0 usr/lib
		$
	EOF
}

listing() {
	(cd "$1" && find . -printf '%p %M %U %G %l\n' | LC_ALL=C sort && stat -c '%n %t %T' null sda &&
		cksum bin/su bin/wall bin/none bin/deep/x:y)
}

# assert_rejects TEXT LINE...: the lines follow the root's in a protofile.
assert_rejects() {
	printf '%s\n' / '0 0' 'd--755 0 0' "${@:2}" >bad
	assert_refused 1 "$1" format bad.img -p bad
}

@test "every kind of entry arrives as with mkfs.xfs" {
	need_kernel
	write_sample
	format ours.img -p proto
	mkfs.xfs -q --unsupported -d file,name=theirs.img,size=32m -p proto
	mount_image ours.img ours ro
	mount_image theirs.img theirs ro
	assert_equal "$(listing ours)" "$(listing theirs)"
	cmp numbers ours/bin/wall
	assert_equal "$(stat -c %Y ours/bin/su)" $SOURCE_DATE_EPOCH
}

@test "reserved files get unwritten blocks, counted in any unit" {
	printf '/\n0 0\nd--755 0 0\na r--600 0 0 1m\nb r--600 0 0 3b\nc r--600 0 0 9s\nd r--600 0 0 0\n$\n' >proto
	format a.img -b size=2k -p proto
	assert_sound a.img
	assert_contains "$(db a.img 'path /a' bmap)" "count 512 flag 1"
	assert_contains "$(db a.img 'path /b' bmap)" "count 3 flag 1"
	assert_contains "$(db a.img 'path /c' bmap)" "count 3 flag 1"
	assert_equal "$(db_field a.img 'path /d' core.nblocks)" 0
}

@test "slashes_are_spaces changes names, but not sources or targets" {
	mkdir in
	echo text >in/file
	printf '/\n0 0\nd--755 0 0\nmy/file ---644 0 0 in/file\nl l--777 0 0 a/b\n$\n' >proto
	format a.img -p file=proto,slashes_are_spaces=1
	assert_equal "$(xfspack cat a.img '/my file')" text
	assert_contains "$(db_field a.img 'path /l' u3.symlink)" a/b
	assert_refused 1 "proto:4: 'my/file' cannot be the name" format b.img -p slashes_are_spaces=0,proto
}

@test "a byte-order mark, CRLF, UTF-16 and a pipe give the same image" {
	write_sample
	format plain.img -p proto
	{ printf '\xef\xbb\xbf' && sed 's/ /\t/g; s/$/\r/' proto | head -c -2; } >windows
	iconv -t UTF-16 proto >wide
	format a.img -p windows
	format b.img -p wide
	format c.img -p <(cat proto)
	cmp plain.img a.img
	cmp plain.img b.img
	cmp plain.img c.img
}

@test "mistakes are named with their line and entry" {
	assert_rejects "bad:4: a: '---0644' is not a mode" 'a ---0644 0 0 /dev/null'
	assert_rejects "bad:4: my: 'file' is not a mode" 'my file ---644 0 0 /dev/null'
	assert_rejects "bad:5: d/a: expected the user id, but 'root'" 'd d--755 0 0' 'a p--644 root 0'
	assert_rejects "the group id 4294967296 is more than" 'a p--644 0 4294967296'
	assert_rejects "'-1' is not a number" 'a r--644 0 0 -1'
	assert_rejects "the size 9000p is more than" 'a r--644 0 0 9000p'
	assert_rejects "cannot open missing: No such file" 'a ---644 0 0 missing'
	assert_rejects "its source . is not a regular file" 'a ---644 0 0 .'
	assert_rejects "ends before the minor number" 'a c--644 0 0 1'
	assert_rejects "bad:5: a: it is listed twice" 'a p--644 0 0' 'a p--644 0 0'
	assert_rejects "'..' cannot be the name" '.. d--755 0 0'
	: >bad
	assert_refused 1 "bad: the file is empty" format bad.img -p bad
	printf '/ 0 0 p--644 0 0\n' >bad
	assert_refused 1 "the root must be a directory" format bad.img -p bad
	[[ ! -s bad.img ]]
}

@test "a file that ends early or goes on after the root is refused, but a spare \$ is not" {
	printf '/\n0 0\nd--755 0 0\nd d--755 0 0\n' >short
	assert_refused 1 "ends within d" format a.img -p short
	printf '/\n0 0\nd--755 0 0\nf p--644 0 0\n' >open
	assert_refused 1 "ends within the root" format a.img -p open
	printf '/\n0 0\nd--755 0 0\n$\n$\nlost p--644 0 0\n' >long
	assert_refused 1 "long:6: 'lost' follows the $ that ends the root" format a.img -p long
	[[ ! -s a.img ]]
	printf '/\n0 0\nd--755 0 0\n$\n$\n' >spare
	run -0 format a.img -p spare
	assert_equal "$output" ""
}

@test "a source file gives its xattrs but not its ACL, and a symlink keeps its mode" {
	echo text >file
	ln -s file link
	setfattr -n user.colour -v blue file
	setfacl -m u:77:rwx file
	printf '/\n0 0\nd--755 0 0\nf -u-640 0 0 link\nl l--123 0 0 f\n$\n' >proto
	format a.img -p proto
	assert_sound a.img
	assert_contains "$(db a.img 'path /f' print)" 'value = "blue"'
	[[ $(db a.img 'path /f' print) != *SGI_ACL* ]]
	assert_equal "$(db_field a.img 'path /f' core.mode)" 0104640
	assert_equal "$(db_field a.img 'path /l' core.mode)" 0120123
}
