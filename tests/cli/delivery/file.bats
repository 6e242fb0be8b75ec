# A file is sparse, and is replaced whole or not at all.

load ../../support/common
load ../../support/delivery

setup_file() {
	make_tree
}

@test "the file is sparse, with the mode that the umask allows" {
	(umask 027 && xfspack build -q --size 1G -l size=16m -o a.img "$TREE")
	assert_holds_tree a.img
	assert_equal "$(stat -c '%a %s' a.img)" '640 1073741824'
	(($(stat -c %b a.img) * 512 < 32 << 20))
}

@test "a replaced file keeps its permissions, and its readers keep the old bytes" {
	echo old >a.img
	chmod 606 a.img
	ln a.img reader
	xfspack build -q -o a.img "$TREE"
	assert_holds_tree a.img
	assert_equal "$(stat -c %a a.img) $(<reader)" '606 old'
	assert_no_temporary
}

@test "root keeps a replaced file's owner" {
	need_root
	install -o 12 -g 34 /dev/null a.img
	xfspack build -q -o a.img "$TREE"
	assert_equal "$(stat -c %u:%g a.img)" 12:34
}

@test "symlinks are followed to the file, even to a missing one" {
	mkdir deep store
	ln -s ../store/a.img deep/link
	ln -s deep/link a.img
	xfspack build -q -o a.img "$TREE"
	xfspack build -q -L second -o a.img "$TREE"
	[[ -L a.img && -L deep/link ]]
	assert_equal "$(blkid -p -o value -s LABEL store/a.img)" second
}

@test "a name of the greatest length works, with a hidden name or none" {
	local name
	name=$(printf '%0255d' 0)
	xfspack build -q -o a.img "$TREE"
	traced "$WITH_HIDDEN_NAME" xfspack build -q -o "$name" "$TREE"
	grep -q 'xfspack-.*O_EXCL' .trace
	cmp a.img "$name"
	assert_no_temporary
}

@test "the data in the file is enough, with a stamped or a zeroed log" {
	for fill in stamp zero; do
		xfspack build -q --size 64M --log-fill $fill -o a.img "$TREE"
		noise disk 64
		python3 "$SUPPORT/copy_without_holes.py" a.img disk
		assert_holds_tree disk
	done
}

@test "a bad destination is refused before a source is read" {
	mkdir directory
	ln -s loop loop
	echo 'not an archive' >junk
	assert_refused 1 'directory: Is a directory' xfspack build -o directory junk
	assert_refused 1 'new/: Is a directory' xfspack build -o new/ junk
	assert_refused 1 'cannot create a file in missing' xfspack build -o missing/a.img junk
	assert_refused 1 'loop: Too many levels' xfspack build -o loop junk
	assert_refused 1 'no such device' xfspack plan -o /dev/xfspack-missing junk
	assert_refused 2 'no output given' xfspack build junk
	assert_refused 2 'empty' xfspack build -o '' junk
	assert_refused 2 'twice' xfspack build -o a -o b junk
	chmod 555 directory
	assert_refused 1 'in directory: Permission denied' unprivileged xfspack build -o directory/a junk
}

@test "plan writes nothing" {
	xfspack plan -o a.img --bmap a.bmap "$TREE"
	assert_equal "$(ls -A)" ''
}

@test "each failing call leaves the old file and nothing else" {
	echo old >a.img
	for naming in --trace=all "$WITH_HIDDEN_NAME"; do
		for call in fchmod ftruncate pwrite64 fsync '?renameat,?renameat2'; do
			assert_refused 1 'No space left on device' traced "$naming" \
				"--inject=$call:error=ENOSPC" xfspack build --sync -o a.img "$TREE"
			assert_equal "$(<a.img)" old
			assert_no_temporary
		done
	done
	assert_refused 1 'a.img: No space' traced --inject=linkat:error=ENOSPC xfspack build -o a.img "$TREE"
	assert_equal "$(<a.img)" old
}

@test "a limit on file sizes is an error" {
	assert_refused 1 'a.img: cannot make a file of' prlimit --fsize=1000000 xfspack build -o a.img "$TREE"
	[[ ! -e a.img ]]
}

@test "a signal during the write removes the hidden name, and ends the process" {
	echo old >a.img
	for signal in INT TERM HUP; do
		run traced "$WITH_HIDDEN_NAME" "--inject=ftruncate:signal=$signal" \
			xfspack build -o a.img "$TREE"
		assert_equal "$status $output" "$((128 + $(kill -l $signal))) "
		grep -q 'unlinkat.*xfspack-' .trace
		assert_equal "$(<a.img)" old
		assert_no_temporary
	done
}

@test "SIGKILL leaves the old file, and no other where files can be nameless" {
	echo old >a.img
	run -137 traced --inject=pwrite64:signal=KILL xfspack build -o a.img "$TREE"
	assert_equal "$(<a.img)" old
	grep -q 'O_TMPFILE.*EOPNOTSUPP' .trace || assert_no_temporary
}

@test "an ignored signal stays ignored" {
	traced --inject=ftruncate:signal=HUP env --ignore-signal=HUP xfspack build -q -o a.img "$TREE"
	assert_sound a.img
}

@test "an external log and a realtime section get files of their own" {
	for _ in created replaced; do
		xfspack build -q -m reflink=0 -l logdev=log,size=16m -r rtdev=rt,size=20m -o a.img "$TREE"
		assert_sound a.img -l log -r rt
		assert_equal "$(stat -c %s log rt | xargs)" "$((16 << 20)) $((20 << 20))"
	done
	assert_refused 2 'both the image and the log' xfspack build -l logdev=./b,size=16m -o b "$TREE"
	assert_refused 2 'needs a file or a block device' \
		xfspack build -l logdev=/dev/null,size=16m -o b "$TREE"
}

@test "in place, a file must exist, gives the size and stays the same file" {
	assert_refused 1 'disk: No such file' write_in_place "$TREE" disk zero
	noise disk 64
	ln disk same
	write_in_place "$TREE" disk zero
	assert_holds_tree same
	assert_equal "$(db_field same 'sb 0' dblocks)" 16384

	: >disk
	write_in_place "$TREE" disk stamp
	assert_holds_tree same
}
