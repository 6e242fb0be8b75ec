#!/usr/bin/env bats
# Trees that were made without root: --xattr-owners, --id-map, and files that their owner may not read.

load ../../support/common
load ../../support/trees

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	make_files tree/etc/shadow tree/home/ann/notes tree/bin/su
}

@test "a tree from rootless umoci gives the files of the container image" {
	skip_clone_under_tsan
	need_root
	chown -R 1000:70000 tree/home/ann
	chown 0:42 tree/bin/su
	chmod 0 tree/etc/shadow
	chmod 4755 tree/bin/su
	chmod 500 tree/bin
	find tree -exec touch -d @1700000000 {} +
	tar -C tree --numeric-owner -cf layer.tar .
	umoci init --layout image && umoci new --image image:t
	umoci raw add-layer --image image:t layer.tar
	chmod -R a+rX image
	unprivileged umoci unpack --rootless --image image:t bundle
	unprivileged xfspack build -q -o rootless.img --xattr-owners bundle/rootfs
	xfspack build -q -o container.img oci:image:t
	cmp rootless.img container.img
}

@test "podman's xattr gives owner, mode and type" {
	touch tree/null tree/disk tree/pipe
	printf target >tree/link
	setfattr -n user.containers.override_stat -v 0:5:0666:char-1-3 tree/null
	setfattr -n user.containers.override_stat -v 0:6:0660:block-8-16 tree/disk
	setfattr -n user.containers.override_stat -v 7:7:0600:pipe tree/pipe
	setfattr -n user.containers.override_stat -v 7:8:0777:symlink tree/link
	setfattr -n user.containers.override_stat -v 9:9:02750:dir tree/home/ann
	setfattr -n user.fuseoverlayfs.override_stat -v 0:0:4755 tree/bin/su
	pack --xattr-owners --exclude-xattr '*' tree
	assert_stat null '%F %t:%T %a %u:%g' 'character special file 1:3 666 0:5'
	assert_stat disk '%F %t:%T %a' 'block special file 8:10 660'
	assert_stat pipe '%F %u' 'fifo 7'
	assert_equal "$(readlink m/link)" target
	assert_stat home/ann '%a %u:%g' '2750 9:9'
	assert_stat bin/su %a 4755
	assert_same_image '--xattr-owners tree' '--xattr-owners --exclude-xattr user.* tree'
}

@test "a malformed owner xattr is an error with its path, unless it is excluded" {
	local value
	for value in 0:0 a:0:644 0:0:9 0:0:644:char 0:0:644:door 0:0:755:dir; do
		setfattr -n user.containers.override_stat -v "$value" tree/bin/su
		assert_refused 1 "bin/su: xattr 'user.containers.override_stat'" xfspack plan --xattr-owners tree
	done
	setfattr -n user.rootlesscontainers -v 0x08ff tree/etc
	assert_refused 1 protobuf xfspack plan --xattr-owners --exclude su tree
	xfspack plan -q --xattr-owners --exclude su --exclude etc tree
}

@test "--id-map maps owners and ACLs once, and refuses an id that it does not cover" {
	need_root
	chown -R 1000:1000 tree
	chown 100999:100041 tree/etc/shadow
	ln tree/etc/shadow tree/etc/again
	setfacl -m u:100004:r tree/etc/shadow
	local -a map=(--id-map 1000:0:1 --id-map 100000:1:65536)
	pack "${map[@]}" --to /a/b tree
	assert_stat a %u:%g 0:0
	assert_stat a/b/bin/su %u:%g 0:0
	assert_stat a/b/etc/shadow %u:%g 1000:42
	assert_contains "$(acl_of m/a/b/etc/shadow)" user:5:r--
	chown 7 tree/bin/su
	assert_refused 1 'bin/su: no --id-map covers id 7' xfspack plan "${map[@]}" tree
	xfspack plan -q "${map[@]}" --chown 0 tree
	xfspack plan -q "${map[@]}" --exclude su tree
}

@test "--id-map leaves the names of a manifest alone, and advises only what it accepts" {
	echo 'ann:x:12:13::/:/bin/sh' >tree/etc/passwd
	printf '%s\n' '#mtree' './named type=fifo uname=ann gname=root' './half type=fifo uname=ann gid=1001' >spec
	pack --id-map 1000:0:2 --chown 0:0 tree mtree:spec
	assert_stat named %u:%g 12:0
	assert_stat half %u:%g 12:1
	printf '%s\n' '#mtree' './file type=fifo uid=0 gid=0' >spec
	assert_refused 1 'give its source an owner with --chown' xfspack plan --id-map 1000:0:1 mtree:spec
	assert_refused 1 'add --id-map 0:0:1' xfspack plan --id-map 1000:5:1 mtree:spec
}

@test "--id-map refuses ranges that a user namespace would" {
	assert_refused 2 overlaps xfspack plan --id-map 10:0:10 --id-map 19:50:1 tree
	assert_refused 2 overlaps xfspack plan --id-map 10:5:10 --id-map 50:0:6 tree
	assert_refused 2 'count is 0' xfspack plan --id-map 1:1:0 tree
	assert_refused 2 'ids end at' xfspack plan --id-map 1:0:4294967295 tree
	assert_refused 2 FROM:TO:COUNT xfspack plan --id-map 1:0 tree
	assert_same_image '--id-map 0:0:4294967295 tree' tree
}

@test "a user's own unreadable files and directories are packed, and stay as they are" {
	skip_clone_under_tsan
	unprivileged unshare -U true || skip 'user namespaces are forbidden'
	unprivileged sh -c 'mkdir -p own/shut/inner && echo secret >own/shadow && echo deep >own/shut/inner/f &&
		ln -s f own/shut/inner/l && setfattr -n user.a -v b own/shadow own/shut &&
		chmod 0 own/shadow own/shut/inner/f own/shut/inner own/shut'
	local before
	before=$(stat -c '%a %z' own/shadow own/shut)
	unprivileged xfspack build -q -o out.img own --to /copy file:own/shadow
	assert_equal "$(stat -c '%a %z' own/shadow own/shut)" "$before"
	unprivileged xfspack verify -q out.img own --to /copy file:own/shadow
	assert_equal "$(xfspack cat out.img shadow) $(xfspack cat out.img shut/inner/f)" 'secret deep'
	assert_contains "$(xfspack stat out.img shadow)" user.a
	assert_contains "$(xfspack stat out.img shut)" user.a
	assert_contains "$(xfspack ls -l out.img)" 'd--------- '
	unprivileged chmod -R u+rwX own
}

@test "where user namespaces are forbidden, the error says what to do" {
	need_root
	chmod 0 tree/etc/shadow
	assert_refused 1 'user namespace' unshare --map-user=5 --map-group=5 --keep-caps sh -c 'echo 0 >/proc/sys/user/max_user_namespaces &&
		exec setpriv --ambient-caps=-all --inh-caps=-all xfspack build -o out.img tree'
}
