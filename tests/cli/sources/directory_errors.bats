#!/usr/bin/env bats
# Directories that cannot be packed. tests/cli/reliability has those that change meanwhile.

load ../../support/common
load ../../support/trees

@test "a missing source is named" {
	assert_refused 1 'nothing: No such file' xfspack build -o out.img nothing
	assert_refused 2 'is empty' xfspack build -o out.img ''
	[[ ! -e out.img ]]
}

@test "what cannot be read is named, and the previous output stays" {
	skip_clone_under_tsan
	need_root # since a user's own files are read whatever their mode
	make_files tree/{closed/file,open/secret}
	echo previous >out.img
	chmod 666 out.img
	chmod 0 tree/closed tree/open/secret
	assert_refused 1 'tree/closed: cannot open: Permission denied' \
		unprivileged xfspack build -o out.img tree
	chmod 444 tree/closed
	assert_refused 1 'tree/closed/file: cannot examine: Permission denied' \
		unprivileged xfspack build -o out.img tree
	chmod 755 tree/closed
	assert_refused 1 'tree/open/secret: cannot open: Permission denied' \
		unprivileged xfspack build -o out.img tree
	assert_equal "$(<out.img)" previous
}

@test "what the rules leave out is not opened" {
	make_files tree/{closed/file,open/file}
	chmod 0 tree/closed
	unprivileged xfspack plan --exclude closed tree
	unprivileged xfspack plan --subdir open tree
	chmod 755 tree/closed
}

@test "what XFS cannot hold is named with its source, and may be excluded" {
	mkdir -p tree/usr
	ln -s "$(printf 'x%.0s' {1..1024})" tree/usr/$'li\nk'
	assert_refused 1 'tree: usr/li\x0ak: symlink target is 1024 bytes; XFS holds at most 1023' \
		xfspack build -o out.img tree
	xfspack plan --exclude 'li?k' tree
}

@test "--max-entries counts every name of every source" {
	make_files tree/{a,b/c}
	xfspack plan --max-entries 4 tree
	assert_refused 1 'more than 3 entries; raise --max-entries' xfspack plan --max-entries 3 tree
	assert_refused 1 'more than 7 entries' xfspack plan --max-entries 7 tree tree
	assert_refused 2 '--max-entries' xfspack plan --max-entries 0 tree
}

@test "a source is never replaced by its own image" {
	make_files tree/file
	archive tree | tee copy.tar >tree.tar
	assert_refused 2 'both a source and the output' xfspack build --format raw -o tree.tar ./tree.tar
	assert_refused 2 'both a source and the output' sh -c 'xfspack build --format raw -o tree.tar - <tree.tar'
	cmp tree.tar copy.tar
}

@test "standard input serves once, and not from a terminal" {
	assert_refused 2 'only once' xfspack plan - -
	assert_refused 2 'is a terminal' python3 -c \
		'import os, subprocess; exit(subprocess.call(["xfspack", "plan", "-"], stdin=os.openpty()[1]))'
}
