#!/usr/bin/env bats
# The usage that dquots record, against the files and against xfs_repair.

load ../../support/common
load images

@test "checked usage must be that of the files" {
	make_with_quotas a.img
	assert_sound a.img
	xfspack verify a.img
	try_damage a.img <<-'EOF'
		quota: user 5: the count of blocks is 4, not 3|dquot -u 5|write -d diskdq.bcount 4
		quota: group 6: the count of inodes is 2, not 1|dquot -g 6|write -d diskdq.icount 2
		quota: project 7: the count of realtime blocks is 1, not 0|dquot -p 7|write -d diskdq.rtbcount 1
		quota: user 9: the count of inodes is 1, not 0|dquot -u 9|write -d diskdq.icount 1
		quota: group 70000: the count of inodes is 0, not 1|path /file|write core.gid 70000
		quota: user 4294967294: the count of inodes is 0, not 1|path /file|write core.uid 4294967294
		the size of a quota file is 4096, not 0|sb 0|addr uquotino|write core.size 4096
	EOF
}

@test "usage that is not marked as checked may be anything" {
	make_with_quotas a.img
	edit a.img 'dquot -u 5' 'write -d diskdq.bcount 4' 'sb 0' 'write -d qflags 0x7cb'
	assert_sound a.img
	xfspack verify a.img
}

@test "a damaged dquot is one finding" {
	make_with_quotas a.img
	edit a.img 'dquot -u 2' 'write -c diskdq.bcount 4'
	verify_finds a.img 'quota record 2: wrong checksum'
	verify_finds a.img 'not sound: 1 finding'
}
