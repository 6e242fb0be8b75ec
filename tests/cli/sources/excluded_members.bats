#!/usr/bin/env bats
# A member that does not reach the image cannot fail the build, and takes no space.

load ../../support/common
load archive

# tar_of MEMBER...: see tests/support/tar_of.py.
tar_of() {
	printf '%s\n' "$@" | python3 "$SUPPORT/tar_of.py"
}

# Fails if a command writes a file of more than 1 MiB.
with_small_spool() (
	trap '' XFSZ
	ulimit -f 1024
	exec "$@"
)

# Makes ./tree with a file of 40 MiB outside /var.
make_large_tree() {
	mkdir -p tree/{usr,var}
	yes | head -c 40M >tree/usr/large
	echo small >tree/var/small
	settle_times tree
}

@test "a faulty member is an error only if it stays" {
	tar_of 'ok data=x' >ok.tar
	tar_of 'bad data=new' >later.tar
	tar_of .wh.bad >whiteout.tar
	pack ok.img ok.tar
	pack both.img ok.tar later.tar
	for fault in mtime=noon uid=-2 link=missing SCHILY.acl.access=nonsense \
		SCHILY.acl.ace=user:ann:w::deny:7 LIBARCHIVE.xattr.user.a=!! \
		SCHILY.xattr.system.posix_acl_access=x; do
		tar_of 'ok data=x' "bad $fault" >in.tar
		assert_refused 1 'in.tar: bad: ' xfspack plan in.tar
		assert_packs_as ok.img --strict --exclude /bad in.tar
		assert_packs_as ok.img --whiteouts in.tar whiteout.tar
		assert_packs_as both.img in.tar later.tar
	done
}

@test "a hard link keeps the fault of an excluded file" {
	tar_of 'bad mtime=noon' 'link link=bad' >in.tar
	assert_refused 1 'link: the time is not a number' xfspack plan --exclude /bad in.tar
}

@test "an excluded name may be too long or lie below a file, but not lead out of the root" {
	long=$(printf 'n%.0s' {1..300})
	tar_of "tmp/$long" tmp/file 'tmp/file/below data=x' 'kept link=tmp/file/below' >in.tar
	pack out.img --exclude /tmp in.tar
	assert_equal "$(xfspack cat out.img kept)" x
	tar_of tmp/../../x >in.tar
	assert_refused 1 "'..' is not allowed" xfspack plan --exclude /tmp in.tar
}

@test "an owner that is replaced may be anything" {
	tar_of 'f' >plain.tar
	pack plain.img plain.tar
	tar_of 'f uid=4294967296 gid=wheel' >in.tar
	assert_packs_as plain.img --owner 0:0 in.tar
	assert_packs_as plain.img --chown 0:0 in.tar
}

@test "--exclude-xattr drops ACLs in every spelling, malformed or not" {
	tar_of d/ >plain.tar
	pack plain.img plain.tar
	for record in SCHILY.acl.{access,default}=nonsense SCHILY.acl.access=user::rwx \
		SCHILY.acl.default=u::rwx,u:nobody:r,g::r,m::r,o::r SCHILY.acl.ace=user:ann:w::deny:7 \
		SCHILY.xattr.{system.posix_acl_access,trusted.SGI_ACL_DEFAULT}=x \
		LIBARCHIVE.xattr.system.posix_acl_default=!!; do
		tar_of "d/ $record" >in.tar
		assert_refused 1 'in.tar: d: ' xfspack plan in.tar
		assert_packs_as plain.img --strict --exclude-xattr 'system.*' in.tar
		assert_packs_as plain.img --strict --exclude-xattr '*' in.tar
	done
}

@test "excluded data does not count against --size, and a file's is not spooled" {
	make_large_tree
	tar -C tree --zstd -cf in.zst .
	pack var.img --size 32M tree/var
	assert_packs_as var.img --size 32M --subdir /var in.zst
	assert_packs_as var.img --size 32M --subdir /var - < <(cat in.zst)
	assert_packs_as var.img --size 32M --subdir /opt/var --to /opt in.zst
	with_small_spool xfspack plan --subdir /var in.zst
	with_small_spool xfspack plan --exclude large in.zst
	assert_refused 1 'usr/large: the archives store more than --size' \
		with_small_spool xfspack plan --size 32M --subdir /usr in.zst
}

@test "data that a symlink leads out of --subdir does not count against --size" {
	make_large_tree
	mkdir -p base/{var,opt}
	ln -s opt base/usr
	tar -C tree --zstd -cf in.zst usr/large
	with_small_spool xfspack plan --size 32M --subdir /var base in.zst
	xfspack plan --size 32M --subdir /var base - < <(cat in.zst)
	assert_refused 1 'usr/large: the archives store more than --size' \
		with_small_spool xfspack plan --size 32M --subdir /opt base in.zst
}

@test "data that a later layer removes does not count against --size" {
	make_large_tree
	tar -C tree --zstd -cf in.zst .
	tar_of usr/.wh.large >whiteout.tar
	tar_of other >other.tar
	with_small_spool xfspack plan --size 32M --whiteouts in.zst whiteout.tar
	assert_refused 1 'usr/large: the archives store more than --size' \
		with_small_spool xfspack plan --size 32M in.zst other.tar
}

@test "a hard link gets the data of an excluded member, from any source" {
	mkdir -p tree/{a,b}
	seq 1000 >tree/a/first
	truncate -s 1M tree/a/sparse
	echo end >>tree/a/sparse
	echo unused >tree/a/unused
	ln tree/a/{first,sparse} tree/b
	settle_times tree
	pack b.img tree/b
	tar --sparse --sort=name -C tree -czf in.gz .
	assert_packs_as b.img --subdir /b in.gz
	assert_packs_as b.img --subdir /b - < <(cat in.gz)
	(cd tree && find . | sort -r | cpio -o --quiet -H newc | gzip) >cpio.gz
	assert_packs_as b.img --subdir /b cpio.gz

	tar_of 'one link=a/first' 'two link=a/first' >links.tar
	pack out.img --exclude /a --exclude /b in.gz links.tar
	xfspack cat out.img two | cmp - tree/a/first
}

@test "a hard link gets the data of a member that is excluded below a symlink" {
	mkdir -p base/usr/lib
	ln -s usr/lib base/lib
	echo old >base/usr/lib/key
	tar_of 'lib/key data=new' 'kept link=lib/key' | gzip >in.gz
	pack out.img --exclude /lib/key base in.gz
	assert_equal "$(xfspack cat out.img kept) $(xfspack cat out.img usr/lib/key)" 'new old'
}

@test "a directory that a later level renames into the image has its data" {
	mkdir -p tree/old
	seq 1000 >tree/old/file
	settle_times tree
	tar -g state -C tree -czf level0.gz .
	mv tree/old tree/new
	tar -g state -C tree -czf level1.gz .
	pack out.img --exclude /old level0.gz level1.gz
	xfspack cat out.img new/file | cmp - tree/new/file
}

@test "a container image is recognised although its manifest is excluded" {
	python3 "$SUPPORT/container_images.py" docker_with_link image
	tar -C image -czf image.gz .
	assert_refused 1 'this is a container image' xfspack plan --exclude '*.json' image.gz
}
