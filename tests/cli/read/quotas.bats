#!/usr/bin/env bats
# The usage that dquots record, against the files and against xfs_repair, and their limits.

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

@test "an update keeps the limits of its base, unless an image source decides them" {
	limit() { db_field "$1" "dquot -u $2" diskdq.blk_hardlimit; }
	make_with_quotas base.img
	mkdir tree
	xfspack build -q --strict --base base.img -o a.img tree
	assert_sound a.img
	assert_equal "$(limit a.img 5)" 100
	xfspack build -q --base a.img -o again.img tree
	cmp a.img again.img

	xfspack build -q -o unlimited.img tree
	xfspack build -q --base base.img -o a.img unlimited.img
	assert_equal "$(limit a.img 5)" 100
	cp --sparse=always base.img other.img
	edit other.img 'dquot -u 5' 'write -d diskdq.blk_hardlimit 200'
	xfspack build -q --base base.img -o a.img other.img
	assert_equal "$(limit a.img 5)" 200
	run -0 xfspack build -q --base base.img --id-offset 1 -o a.img base.img
	assert_contains "$output" 'quota limits of ids that change are dropped'
	assert_equal "$(db_field a.img "inode $(db_field a.img 'sb 0' uquotino)" core.nblocks)" 0

	edit base.img 'sb 0' 'write -d qflags 0'
	assert_refused 1 'limits of quotas that are switched off would be dropped' \
		xfspack plan --strict --base base.img tree
}
