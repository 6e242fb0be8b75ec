#!/usr/bin/env bats
# A directory as a source: all of it arrives, whatever the host and the number of threads.

load ../../support/common
load ../../support/delivery
load ../../support/trees

make_varied_tree() {
	make_files "$1"/{a/b/file,a/other,many/first}
	(
		cd "$1" || return
		touch empty $'new\nline' ' spaced ' ':colon' \$dollar $'bad\xff' $'\xc3\xa9' $'e\xcc\x81' \
			"$(printf 'n%.0s' {1..255})"
		(cd many && seq 1300 | xargs touch)
		ln a/b/file link
		ln a/b/file many/link
		ln -s /no/where dangling
		ln -P dangling a/dangling
		ln -s "$(printf 't%.0s' {1..1023})" long
		mknod char c 511 262143
		mknod block b 8 1
		mkfifo fifo
		echo middle | dd of=sparse bs=1M seek=2 status=none
		truncate -s 5M sparse
		chown 4294967294:70000 a/other
		chmod 6751 a/other
		chmod 2775 a
		setfacl -m u:70007:rwx,g:70008:r,d:u:70009:rx a
		setcap cap_net_raw+ep a/b/file
		setfattr -n user.empty . empty
		setfattr -n trusted.link -h -v on dangling
		setfattr -n user.large -v "$(printf 'v%.0s' {1..3000})" sparse
		touch -d '1969-12-31 23:59:58 UTC' empty
		touch -d '2100-01-01 00:00:00.123456789 UTC' a/b
	)
}

@test "a mounted image equals its source in every field" {
	mount_xfs_on tree
	make_varied_tree tree
	python3 -c 'import socket; socket.socket(socket.AF_UNIX).bind("tree/socket")'
	for i in {100..199}; do echo "user.a-name-to-make-the-list-long-$i=\"$i\""; done |
		sed '1i # file: tree/many' | setfattr --restore=-
	pack tree
	diff <(describe tree) <(describe m)
	assert_stat link %i "$(stat -c %i m/many/link)"
}

@test "XFS as the host, a tar of it and any number of threads give one image" {
	mount_xfs_on tree
	make_varied_tree tree
	getfattr -n trusted.SGI_ACL_FILE tree/a
	archive tree >tree.tar
	assert_same_image '-j1 tree' '-j7 tree/'
	assert_same_image 'tree' 'tree.tar'
	tar -C tree --format=pax --numeric-owner --acls --xattrs --xattrs-include='*' \
		--xattrs-exclude='*ACL*' --xattrs-exclude='system.*' -cf tree.tar .
	assert_same_image 'tree' 'tree.tar'
}

@test "reading leaves the access times of the user's own files, and works on others'" {
	make_files tree/file
	touch -a -d @1 tree/file
	xfspack build -q -o own.img tree
	assert_equal "$(stat -c %X tree/file)" 1
	unprivileged xfspack build -q -o others.img tree
	cmp own.img others.img
}

@test "the source may be a symlink to a directory, or an open one" {
	make_files tree/a/file
	ln -s tree link
	assert_same_image tree link
	xfspack build -q -o second.img - <tree
	cmp first.img second.img
}

# nest DIRECTORY LEVELS NAME: the last level holds a file.
nest() {
	python3 - "$@" <<-'END'
		import os, sys
		os.mkdir(sys.argv[1])
		os.chdir(sys.argv[1])
		for _ in range(int(sys.argv[2])):
		    os.mkdir(sys.argv[3])
		    os.chdir(sys.argv[3])
		with open("file", "w") as file:
		    file.write("at the bottom")
		os.setxattr("file", "user.deep", b"yes")
	END
}

@test "paths may pass PATH_MAX, with few descriptors" {
	mount_xfs_on host
	nest host/tree 300 "$(printf 'd%.0s' {1..99})"
	(ulimit -n 24 && xfspack build -q -j2 -o out.img host/tree)
	mount_image out.img m ro
	assert_equal "$(find m -name file -printf '%d ' -execdir cat {} \; \
		-execdir getfattr --only-values -n user.deep {} \;)" '301 at the bottomyes'
}

@test "nesting past the limit is refused" {
	mount_xfs_on host
	nest host/tree 4096 d
	assert_refused 1 'limit of 4096 levels' xfspack plan host/tree
	xfspack plan host/tree/d
}

@test "the output is left out of a source that holds it" {
	make_files tree/file
	xfspack build -q --mtime 0 -o expected.img tree
	xfspack build -q --mtime 0 -o tree/out.img tree
	cmp expected.img tree/out.img
	run -0 xfspack build --mtime 0 -o tree/out.img tree
	assert_contains "$output" 'left out out.img'
	cmp expected.img tree/out.img
}

@test "owners, devices and xattrs that fakeroot pretends are seen" {
	with_fakeroot sh -ec 'mkdir tree; mknod tree/null c 1 3; echo x >tree/file
		chown 12:34 tree/file; setfattr -n trusted.fake -v yes tree/file
		xfspack build -q -o out.img tree'
	[[ ! -c tree/null ]]
	need_kernel
	mount_image out.img m ro
	assert_stat null '%F %t:%T %u' 'character special file 1:3 0'
	assert_stat file %u:%g 12:34
	assert_equal "$(getfattr --only-values -n trusted.fake m/file)" yes
}

@test "--one-file-system keeps a mount point, but nothing below it" {
	make_files tree/file
	mount_xfs_on tree/mounted
	make_files tree/mounted/inner
	pack tree
	assert_paths file mounted mounted/inner
	pack --one-file-system tree
	assert_paths file mounted
}

@test "--one-file-system also stops at a bind mount from the same filesystem" {
	mount_xfs_on host
	make_files host/tree/{file,directory/covered,kept} host/private/key
	bind_mount host/private host/tree/directory
	bind_mount host/private/key host/tree/file
	pack host/tree
	assert_paths directory directory/key file kept
	pack --one-file-system host/tree
	assert_paths directory file kept
	assert_stat file %s 0
	cmp host/tree/kept m/kept
}

@test "immutable, append-only and nodump flags are kept, with no call for each file" {
	mount_xfs_on host
	make_files host/tree/{locked,log,skipped,plain,sealed/file}
	chattr +i host/tree/{locked,sealed}
	chattr +a host/tree/log
	chattr +d host/tree/skipped
	pack host/tree
	assert_equal "$(cd m && lsattr -d -- * sealed/file)" "$(cd host/tree && lsattr -d -- * sealed/file)"
	xfspack verify out.img host/tree
	traced --trace=ioctl xfspack plan --json host/tree
	assert_equal "$(grep -c 'FS_IOC_' .trace)" 0
}

@test "planning first does not change what is written" {
	make_files tree/file
	xfspack build -q --mtime 0 -o expected.img tree
	cp expected.img tree/out.img
	xfspack build -q --mtime 0 -o with_old.img tree
	plan_then_write tree '' tree/out.img
	cmp expected.img tree/out.img
	plan_then_write tree tree/out.img elsewhere.img
	cmp with_old.img elsewhere.img
	archive tree >packed
	cp packed copy
	assert_refused 1 'both a source and the output' plan_then_write packed '' packed
	cmp copy packed
}

@test "the output may be no file that the build reads" {
	make_files tree/file
	echo '/dev d 755 0 0' | tee table >list
	python3 "$SUPPORT/container_images.py" single layout
	tar -C layout -cf container .
	assert_refused 2 'table: is both' xfspack build --device-table table -o table tree
	assert_refused 2 'list: is both' xfspack build --exclude-from list --bmap list -o out tree
	assert_refused 2 'container: is both' xfspack build -o container oci-archive:container
	assert_equal "$(cat table list | uniq)" '/dev d 755 0 0'
	xfspack plan oci-archive:container
}
