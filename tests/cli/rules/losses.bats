#!/usr/bin/env bats
# What XFS cannot hold: dropped with one warning where that is harmless, and otherwise refused.

load ../../support/common
load ../../support/trees

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	make_files tree/a tree/b
}

# nfs4_acl PRINCIPAL: an ACL that denies writing to it, in XDR. Its length is 6.
nfs4_acl() {
	echo "0x0000000100000001000000000000000200000006$(printf '%s' "$1" | od -An -tx1 | tr -d ' ')0000"
}

@test "foreign xattrs get one warning, or an error under --strict" {
	tar -C tree -cf mac.tar --format=pax --pax-option=SCHILY.xattr.com.apple.macl:=x,SCHILY.xattr.user.kept:=y a b
	run -0 xfspack build -q -o out.img mac.tar
	assert_equal "$output" "xfspack: warning: xattrs that XFS cannot hold are dropped (2 in all), such as 'com.apple.macl' of /a"
	assert_contains "$(xfspack stat out.img a)" user.kept
	run -0 xfspack verify -q out.img mac.tar
	assert_contains "$output" dropped
	assert_refused 1 '--strict: xattrs that XFS cannot hold would be dropped' xfspack plan --strict mac.tar
	assert_refused 1 --strict xfspack verify --strict out.img mac.tar
	assert_equal "$(xfspack plan -q --strict --exclude-xattr 'com.apple.*' mac.tar 2>&1)" ''
}

@test "times are clamped to what the features allow" {
	tar -C tree -cf late.tar --mtime @16299260425 a
	tar -C tree -cf early.tar --format=pax --mtime @-62135596800 b
	run -0 xfspack plan -q late.tar early.tar
	assert_contains "$output" '1901 to 2486 are clamped (2 in all), such as a: time 16299260425'
	pack late.tar early.tar
	assert_stat a %Y 16299260424
	assert_stat b %Y -2147483648
	xfspack verify -q out.img late.tar early.tar
	pack -m bigtime=0 late.tar
	assert_stat a %Y 2147483647
	xfspack verify -q out.img late.tar
	assert_refused 1 --strict xfspack plan --strict late.tar
	xfspack plan -q --strict --mtime 0 late.tar
}

@test "an NFSv4 ACL is dropped only if it repeats the mode, and mkfs advises no option" {
	chmod -R a+rwX tree
	unprivileged truncate -s 300M out.img
	# shellcheck disable=SC2016
	local set='setfattr -n system.nfs4_acl -v "$0" tree/a && "$@"'
	run -0 with_fakeroot sh -c "$set" "$(nfs4_acl GROUP@)" mkfs.xfspack -q -p tree out.img
	assert_contains "$output" "such as 'system.nfs4_acl' of /a"
	run -1 with_fakeroot sh -c "$set" "$(nfs4_acl ann@ex)" mkfs.xfspack -qf -p tree out.img
	assert_contains "$output" "a: 'system.nfs4_acl' is an ACL"
	[[ $output != *--* ]]
	run -1 with_fakeroot sh -c "$set" "$(nfs4_acl ann@ex)" xfspack plan tree
	assert_contains "$output" "--exclude-xattr 'system.*'"
	with_fakeroot sh -c "$set" "$(nfs4_acl ann@ex)" xfspack plan -q --exclude-xattr 'system.*' tree
}
