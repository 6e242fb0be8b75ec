#!/usr/bin/env bats
# --subdir, --exclude, --exclude-from and --exclude-xattr.

load ../../support/common
load ../../support/trees

make_tree() {
	make_files tree/{a.o,dev/null,keep,tmp/x,usr/tmp,usr/lib/b.o,usr/share/doc/x,var/tmp/x}
	ln tree/a.o tree/usr/linked
	ln -s usr/lib tree/lib
	archive tree >tree.tar
}

# assert_selects 'OPTIONS' PATH...: from the directory and from its archive alike.
assert_selects() {
	local -a options
	read -ra options <<<"$1"
	assert_same_image "$1 tree" "$1 tree.tar" && pack "${options[@]}" tree &&
		assert_paths "${@:2}"
}

@test "patterns match at any depth, from the root, or directories alone" {
	make_tree
	assert_selects '--exclude *.o --exclude /dev/* --exclude tmp/ --exclude share/doc' \
		dev keep lib usr usr/{lib,linked,share,tmp} var
	assert_stat usr/linked %h 1
	assert_selects '--exclude ./tmp --exclude /usr/** --exclude [a-l]*' usr var var/tmp var/tmp/x
}

@test "--subdir makes a new root, from which patterns then start" {
	make_tree
	chmod 750 tree/usr
	archive tree >tree.tar
	assert_selects '--subdir ./usr/ --exclude /share' lib lib/b.o linked tmp
	assert_stat . %a 750
	assert_same_image '--subdir / tree' tree
}

@test "--subdir must name a real directory" {
	make_tree
	for source in tree tree.tar; do
		assert_refused 1 '--subdir us: no source has' xfspack plan --subdir us "$source"
		assert_refused 1 "'keep' is not a directory" xfspack plan --subdir keep "$source"
		assert_refused 1 "symlink to 'usr/lib'" xfspack plan --subdir lib "$source"
	done
	assert_refused 2 "'..' is not allowed" xfspack plan --subdir ../tree tree
}

@test "an excluded symlink still guides a later source" {
	make_tree
	make_files upper/lib/new
	tar -C upper -cf upper.tar lib/new
	assert_same_image '--exclude /lib tree upper.tar' '--exclude /lib tree.tar upper.tar'
}

@test "a list reads the same however it was saved" {
	make_tree
	printf '%s\n' '*.o' '# comment' '' /var keep >clean
	printf '\xef\xbb\xbf*.o\r\n # comment\r\n\t\r\n\t/var \r\nkeep' >windows
	iconv -t UTF-16 clean >wide
	for list in clean windows wide; do
		assert_same_image "--exclude-from $list tree" '--exclude *.o --exclude /var --exclude keep tree'
	done
}

@test "a line in a legacy code page is taken as bytes, with a warning" {
	make_files tree/café tree/$'caf\xe9'
	printf '# \xe9\ncaf\xe9\n' >latin
	run -0 xfspack plan --exclude-from latin tree
	assert_contains "$output" 'latin:2: is not UTF-8'
	pack --exclude-from latin tree
	assert_paths café
}

@test "a pattern that cannot be meant is refused" {
	mkdir tree
	printf '%s\n' fine '!keep' >negated
	printf '%s\n' fine '' a/../b >dots
	assert_refused 1 "negated:2: " xfspack plan --exclude-from negated tree
	assert_refused 1 "dots:3: pattern 'a/../b'" xfspack plan --exclude-from dots tree
	assert_refused 1 'missing: No such file' xfspack plan --exclude-from missing tree
	assert_refused 1 'limit of 256 MiB' xfspack plan --exclude-from /dev/zero tree
	assert_refused 2 'nothing below the root' xfspack plan --exclude / tree
}

@test "patterns do not depend on the locale" {
	make_files tree/{B,b,é} tree/x$'\xff'
	for locale in C C.UTF-8; do
		LC_ALL=$locale pack --exclude '[!A-Z]' --exclude 'x?' tree
		assert_paths B
	done
}

@test "--exclude-xattr matches whole names, also those that XFS lacks" {
	make_files tree/file
	tar -C tree -cf tree.tar --format=pax \
		--pax-option=SCHILY.xattr.{com.apple.quarantine,user.a,user.ab}:=v file
	assert_refused 1 "'com.apple.quarantine' of /file" \
		xfspack plan --strict tree.tar
	pack --exclude-xattr 'com.*' --exclude-xattr user.a tree.tar
	assert_equal "$(getfattr -m - m/file | xargs)" '# file: m/file user.ab'
}
