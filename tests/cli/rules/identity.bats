#!/usr/bin/env bats
# --owner, --id-offset, and names in ACLs.

load ../../support/common
load ../../support/trees

REVISION_2='\1\0\0\2\0\x20\0\0\0\0\0\0\0\0\0\0\0\0\0\0'
REVISION_3='\1\0\0\3\0\x20\0\0\0\0\0\0\0\0\0\0\0\0\0\0\5\0\0\0'

make_owned_archive() {
	"$SUPPORT/tar_of.py" >owned.tar <<-END
		./ uid=5 gid=5
		file uid=1000 gid=100 SCHILY.xattr.security.capability=$REVISION_2
		link link=file
		nested uid=5 gid=5 SCHILY.xattr.security.capability=$REVISION_3
		dir/ uid=5 gid=5 SCHILY.acl.access=u::rwx,u:7:r,g::r,m::rx,o::- SCHILY.acl.default=u::rwx,g::r,g:8:w,m::rw,o::-
	END
}

@test "--owner gives everything one owner, and leaves ACLs and modes alone" {
	make_owned_archive
	pack --owner 0:4294967294 owned.tar
	assert_equal "$(find m -printf '%U:%G\n' | sort -u)" 0:4294967294
	assert_stat dir %a 2750
	assert_contains "$(acl_of m/dir)" user:7:r--
}

@test "--owner takes two numbers" {
	for owner in root:root 0 0: :0 0:0:0 -1:0 4294967295:0; do
		assert_refused 2 --owner xfspack plan --owner "$owner" .
	done
}

@test "--id-offset moves each id once, in ACLs and capabilities too" {
	make_owned_archive
	pack --id-offset 100000 owned.tar
	assert_stat . %u:%g 100005:100005
	assert_stat link %u:%g 101000:100100
	assert_contains "$(acl_of m/dir)" 'user:100007:r-- '
	assert_contains "$(acl_of m/dir)" 'default:group:100008:-w- '
	assert_equal "$(getcap -n m/file)" 'm/file cap_net_raw=ep'
	assert_equal "$(getcap -n m/nested)" 'm/nested cap_net_raw=ep [rootid=100005]'
}

@test "a negative --id-offset undoes a positive one" {
	need_kernel
	make_owned_archive
	pack --id-offset 100000 owned.tar
	assert_same_image '--id-offset -100000 m' owned.tar
}

@test "--id-offset may not push an id out of range" {
	make_owned_archive
	assert_refused 1 'turns id 5 into -1' xfspack plan --id-offset -6 owned.tar
	assert_refused 1 'owned.tar: file: --id-offset turns id 1000 into 4294967295' \
		xfspack plan --id-offset 4294966295 owned.tar
	assert_refused 2 --id-offset xfspack plan --id-offset 1k owned.tar
}

make_named_archive() {
	"$SUPPORT/tar_of.py" >named.tar <<-'END'
		dir/ SCHILY.acl.access=user::rwx\nuser:daemon:rw-\ngroup::r--\ngroup:the\\040staff:r-x\nmask::rwx\nother::---\n SCHILY.acl.default=u::rwx,u:root:r,u:unknown:w:77,g::-,m::rw,o::-
	END
}

@test "names in ACLs resolve against the image's accounts, even from a later source" {
	make_named_archive
	mkdir -p accounts/{etc,usr}
	printf '%s\n' '# comment' daemon:x:501:1::/: daemon:x:502:1::/: >accounts/usr/passwd
	ln -s /usr/passwd accounts/etc/passwd
	echo 'the staff:x:600:' >accounts/etc/group
	pack named.tar accounts
	assert_stat dir %a 2770
	assert_equal "$(acl_of m/dir)" "user::rwx user:501:rw- group::r-- group:600:r-x mask::rwx \
other::--- default:user::rwx default:user:0:r-- default:user:77:-w- default:group::--- \
default:mask::rw- default:other::---"
}

@test "a name that the image lacks is an error, unless its ACL goes" {
	make_named_archive
	assert_refused 1 "named.tar: dir: ACL: user 'daemon' is not in the image's /etc/passwd" \
		xfspack plan named.tar
	xfspack plan --exclude dir named.tar
	xfspack plan --exclude-xattr system.posix_acl_access named.tar
	mkdir -p upper/dir
	tar -C upper -cf upper.tar dir
	xfspack plan --whiteouts named.tar upper.tar
}

@test "malformed ACL text is refused" {
	for acl in u::rwx,g::r u::rwz,g::r,o::r u::r,g::r,o::r,m:x:r u::r,g::r,o::r,u:a:r:1:2 u::r,g::r,o; do
		echo "file SCHILY.acl.access=$acl" | "$SUPPORT/tar_of.py" >bad.tar
		assert_refused 1 'file: ACL' xfspack plan bad.tar
	done
}

@test "--owner counts the setuid and setgid files that now run as someone else" {
	need_root
	make_files tree/{chage,expiry,su,plain,shared/file}
	ln tree/chage tree/link
	chgrp 42 tree/{chage,expiry,plain,shared}
	chmod g+s tree/{chage,expiry,shared}
	chmod u+s tree/su
	run -0 xfspack build -q --owner 0:0 -o out.img tree
	assert_contains "$output" 'run as another user or group (2 in all), such as /chage'
	assert_equal "${#lines[@]}" 1
	printf '/%s f 2755 0 42\n' chage expiry >table
	run -0 xfspack build -q --owner 0:0 --device-table table -o out.img tree
	assert_equal "$output" ''
}

@test "dropping an ACL does not give the owning group the permissions of its mask" {
	make_files tree/file
	chmod 600 tree/file
	setfacl -m u:5:rw tree/file
	archive tree >xattr.tar
	tar -C tree --acls --format=pax -cf text.tar .
	for source in tree xattr.tar text.tar; do
		pack --exclude-xattr 'system.*' "$source"
		assert_stat file %a 600
	done
}
