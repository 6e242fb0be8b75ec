# Replacing a file loses no data and widens no access, and the status says whether it happened.

load ../../support/common
load ../../support/delivery

setup_file() {
	make_tree
}

# steps OPTION...: the flushes and the successful renames of a build.
steps() {
	traced -z '--trace=fsync,?renameat,renameat2' xfspack build -q "$@" "$TREE"
	grep -oE 'fsync|rename' .trace | xargs
}

acl_of() {
	getfacl -cnE "$1" | xargs
}

@test "a file is flushed before it replaces another, unless --no-sync is given" {
	assert_equal "$(steps -o a.img)" rename
	assert_equal "$(steps -o a.img)" 'fsync rename'
	assert_equal "$(steps --no-sync -o a.img)" rename
	assert_equal "$(steps --sync -o a.img)" 'fsync rename fsync'
	assert_equal "$(steps --sync -o new.img)" 'fsync rename fsync'
	assert_equal "$(steps --sync --no-sync -o a.img)" rename
}

@test "a file that appears just before the rename is replaced with the same care" {
	FAULT_CALLS=' linkat ' FAULT_AT=1 FAULT_ACTION='run install -m 600 /dev/null a.img' FAULT_MARK=mark \
		ASAN_OPTIONS=${ASAN_OPTIONS:-}:verify_asan_link_order=0 \
		traced -E "LD_PRELOAD=$XFSPACK_BUILD/tests/faults/shim.so" --trace=fsync,renameat2 \
		xfspack build -q -o a.img "$TREE"
	assert_equal "$(grep -oE 'fsync|RENAME_[A-Z]+' .trace | xargs)" 'RENAME_NOREPLACE fsync RENAME_EXCHANGE'
	assert_equal "$(stat -c %a a.img)" 600
}

@test "a filesystem that takes no flags for a rename works" {
	[[ $(uname -m) != riscv* ]] || skip "a plain rename is renameat2 too"
	for _ in created replaced; do
		traced --inject=renameat2:error=EINVAL xfspack build -q -o a.img "$TREE"
		assert_holds_tree a.img
	done
	assert_no_temporary
}

@test "the image and the map keep their ACLs, and gain none from the directory" {
	install -m 600 /dev/null a.img
	install -m 640 /dev/null a.bmap
	setfacl -m u:5:rw a.img
	setfacl -d -m u:7:rwx .
	xfspack build -q --bmap a.bmap -o a.img "$TREE"
	assert_equal "$(acl_of a.img)" 'user::rw- user:5:rw- group::--- mask::rw- other::---'
	assert_equal "$(acl_of a.bmap)" 'user::rw- group::r-- other::---'
}

@test "the staged file starts private, and stays so if the ACL cannot be set" {
	touch a.img
	setfacl -m u:5:- a.img
	run -0 traced "$WITH_HIDDEN_NAME" --inject=fsetxattr:error=EOPNOTSUPP xfspack build -q -o a.img "$TREE"
	assert_contains "$output" 'fewer users have access'
	grep -q 'xfspack-.*O_EXCL.*, 0600)' .trace
	assert_equal "$(acl_of a.img)" 'user::rw- group::--- other::---'
}

@test "a group that cannot be kept passes its rights to no other" {
	need_root
	for modes in 660:600 664:644 604:600; do
		install -o 65534 -g 34 -m "${modes%:*}" /dev/null a.img
		unprivileged xfspack build -q -o a.img "$TREE"
		assert_equal "$(stat -c '%a %g' a.img)" "${modes#*:} 65534"
	done
}

@test "the SELinux label is kept" {
	need_root
	touch a.img
	setfattr -n security.selinux -v system_u:object_r:virt_image_t:s0 a.img
	xfspack build -q -o a.img "$TREE"
	assert_equal "$(getfattr --only-values -n security.selinux a.img | tr -d '\0')" \
		system_u:object_r:virt_image_t:s0
}

@test "a partitioned disk is replaced only by force" {
	for label in gpt dos; do
		rm -f disk
		truncate -s 70M disk
		printf '%s\n' "label: $label" size=64MiB | sfdisk -q disk
		cp disk before
		assert_refused 1 'disk: it is a partitioned disk' xfspack build -o disk "$TREE"
		assert_refused 1 'partitioned disk' xfspack plan -o disk "$TREE"
		assert_refused 1 'partitioned disk' xfspack build -o /dev/fd/8 "$TREE" 8<>disk
		assert_refused 1 'partitioned disk' xfspack build --bmap disk -o a.img "$TREE"
		assert_refused 1 'partition table' xfspack build --offset 0 --size 40M -o disk "$TREE"
		cmp before disk
		xfspack build -q --force -o disk "$TREE"
		assert_holds_tree disk
	done
}

@test "the suffix picks the format, unless --format does" {
	xfspack build -q --format qcow2 -o expected "$TREE"
	ln -s target.qcow2 link
	for name in a.qcow2 b.img.QCOW2 link; do
		xfspack build -q -o $name "$TREE"
		cmp expected $name
	done
	for name in a.img.xz a.GZ a.zstd a.vhdx a.Vdi a.qcow a.tar; do
		assert_refused 2 "$name: xfspack does not write" xfspack build -o $name "$TREE"
		[[ ! -e $name ]]
	done
	assert_refused 2 'does not write .xz' xfspack plan -o a.xz "$TREE"
	assert_refused 2 'suffix asks for qcow2' xfspack build --bmap map -o a.qcow2 "$TREE"
	for name in a.qcow2 a.xz; do
		xfspack build -q --format raw -o $name "$TREE"
		assert_sound $name
	done
}

@test "the suffix means nothing to a directory, a device, a write in place or mkfs.xfspack" {
	mkdir d.xz
	xfspack build -q -o d.xz/image "$TREE"
	ln -s /dev/null null.xz
	xfspack build -q -o null.xz "$TREE"
	truncate -s 64M a.vhd
	xfspack build -q --offset 0 -o a.vhd "$TREE"
	mkfs.xfspack -q -d file,size=300m a.qcow2
	for name in d.xz/image a.vhd a.qcow2; do assert_sound $name; done
}

@test "a report that cannot be printed does not fail the build" {
	mkfifo pipe
	for redirection in '>/dev/full' '>&-' '8<>pipe >pipe 8<&-'; do
		for command in 'xfspack build tree -o' 'xfspack build --json tree -o' \
			'mkfs.xfspack -d file,size=300m'; do
			mkdir -p tree
			echo old >a.img
			run -0 env --default-signal=PIPE bash -c "$command a.img $redirection"
			assert_contains "$output" 'the image is written, but its report is lost'
			xfspack verify a.img
		done
	done
}

@test "messages never land in the image" {
	xfspack build -q -o expected "$TREE"
	xfspack build -o /dev/fd/8 "$TREE" >a.img 8>&1
	cmp expected a.img

	truncate -s 64M disk
	# shellcheck disable=SC2016
	run -0 traced --trace=openat bash -c 'exec xfspack build --offset 1M -o disk "$TREE" 2>&-'
	grep -qE '"disk", O_RDWR.* = ([3-9]|[0-9]{2,})$' .trace
}

@test "a failed rename or directory flush puts the old files back" {
	echo old | tee a.img >a.bmap
	# Each file takes two calls: one that finds the name taken, and the exchange.
	for fault in renameat2:error=EIO:when=4 fsync:error=EIO:when=3 fsync:error=EIO:when=4; do
		assert_refused 1 'Input/output error' traced "--inject=$fault" \
			xfspack build --sync --bmap a.bmap -o a.img "$TREE"
		assert_equal "$(cat a.img a.bmap | xargs)" 'old old'
		assert_no_temporary
	done
	assert_refused 1 'Input/output error' traced --inject=fsync:error=EIO:when=2 \
		xfspack build --sync -o new.img "$TREE"
	[[ ! -e new.img ]]
}

@test "a signal that comes too late to stop the build leaves status 0" {
	skip_under_tsan "TSan makes the first write(2), before main()"
	for call in renameat2 write; do
		echo old >a.img
		traced "--inject=$call:signal=TERM" xfspack build -o a.img "$TREE"
		grep -q SIGTERM .trace
		assert_holds_tree a.img
		assert_no_temporary
	done
}
