# xfspack extract and xfspack manifest.
load ../../support/common
load ../../support/trees
load images

teardown() {
	chattr -R -f -ia "$BATS_TEST_TMPDIR"/{t,out} 2>/dev/null || true
	release_mounts
}

make_rich_image() {
	need_root
	mkdir -p t/d/e t/shut/inner
	echo one >'t/a b'
	ln 't/a b' t/d/e/link
	echo two >t/d/$'é#*[=\\\n\1\xff'
	seq 200000 >t/large
	echo middle | dd of=t/sparse bs=1M seek=3 status=none
	truncate -s 9M t/sparse
	echo program >t/program
	echo secret | tee t/shut/inner/file t/acl >t/shadow
	ln -s $'/a b#é\\' t/symlink
	mknod t/char c 300 70000
	mkfifo t/fifo
	python3 -c 'import socket; socket.socket(socket.AF_UNIX).bind("t/socket")'
	chown -h 7:4000000000 t/{program,symlink,socket,d}
	chmod 6755 t/program
	chmod 2751 t/d
	chmod 0 t/shadow t/shut
	touch -h -d @5.000000007 t/fifo t/symlink
	touch -d @-1.25 t/d
	[[ ${1:-} == plain ]] || add_what_mtree_lacks
	xfspack build -q -o rich.img t
}

add_what_mtree_lacks() {
	ln -P t/symlink t/fifo t/shut
	setfattr -n user.a -v 1 t/shadow 't/a b' t/d
	setfattr -h -n trusted.b -v 2 t/symlink t/socket
	setfattr -n security.capability -v 0x0100000200200000000000000000000000000000 t/program
	setfacl -m u:4000000000:rw,g::- t/acl
	setfacl -m u:9:x,d:g:8:rx t/d
}

@test "root gets the whole tree back, with any number of threads and any umask" {
	make_rich_image
	xfspack extract --strict rich.img out
	diff <(describe t) <(describe out)
	(($(stat -c %b out/sparse) < 100))
	(umask 777 && xfspack extract -j1 --strict rich.img one)
	diff <(describe t) <(describe one)
}

@test "many files in deep directories are written by several threads" {
	python3 - <<-'END'
		import os
		for name in ["t"] + ["n" * 200] * 30:
		    os.mkdir(name)
		    os.chdir(name)
		    for i in range(60):
		        open(str(i), "w").write(os.urandom(8).hex())
		    os.link("0", "link")
	END
	xfspack build -q -o deep.img t
	xfspack extract -j4 --strict deep.img out
	xfspack verify deep.img out
}

@test "flags are set last, so immutable files and directories are complete" {
	need_kernel
	echo data >f
	printf '%s\n' '. type=dir flags=nodump' './d type=dir flags=schg' \
		'/set type=file contents=f nlink=2 flags=sappnd,nodump' ./d/a ./d/b >spec
	xfspack build -q -o flags.img mtree:spec
	make_empty host.img 64M
	mount_image host.img m rw
	xfspack extract --strict flags.img m/out
	xfspack verify flags.img m/out
	assert_contains "$(unprivileged xfspack extract flags.img mine 2>&1)" \
		'file flags that cannot be set here are dropped (2 in all), such as ./d'
}

@test "without root each kind of loss is one warning, and nothing is setuid" {
	make_rich_image
	run -0 unprivileged xfspack extract rich.img out
	assert_equal "${#lines[@]}" 4
	assert_contains "${lines[0]}" 'left out (1 in all), such as ./char'
	assert_contains "${lines[1]}" 'owners that cannot be set here are replaced (16 in all)'
	assert_contains "${lines[2]}" 'cleared (2 in all), such as ./d'
	assert_contains "${lines[3]}" 'dropped (3 in all), such as ./program'
	assert_equal "$(stat -c %a out/{program,shadow,shut} | xargs)" '755 0 0'
	assert_equal "$(getfattr --only-values -n user.a out/shadow)" 1
	assert_equal "$(acl_of out/acl)" "$(acl_of t/acl)"
	cmp t/shut/inner/file out/shut/inner/file
	assert_refused 1 '--strict: devices' unprivileged xfspack extract --strict rich.img strict
}

@test "a file whose ACL the host refuses is open to its owner alone" {
	need_kernel
	make_rich_image
	mkdir out
	mount -t ramfs none out
	run xfspack extract rich.img /acl out
	mode=$(stat -c %a out/acl)
	umount out
	assert_contains "$output" 'ACLs that cannot be set here'
	assert_equal "$mode" 600
}

@test "a default ACL of the destination is not inherited" {
	make_files t/f t/d/g
	xfspack build -q -o plain.img t
	mkdir -p parent/used
	touch parent/used/other
	setfacl -m d:u:9:rwx,d:o::- parent parent/used
	xfspack extract --strict plain.img parent/new
	diff <(describe t) <(describe parent/new)
	xfspack extract --strict plain.img parent/used
	assert_equal "$(acl_of parent/used/f)" "$(acl_of t/f)"
	diff <(describe t/d) <(describe parent/used/d)
}

@test "a path gives a directory's content, or the one file" {
	make_files t/d/e/f t/g
	ln t/g t/d/h
	xfspack build -q -o plain.img t
	xfspack extract plain.img /d out
	diff -r t/d out
	xfspack extract plain.img d/e/f new
	assert_equal "$(stat -c %a new) $(cat new/f)" '755 t/d/e/f'
	assert_refused 1 /gone xfspack extract plain.img /gone nothing
	[[ ! -e nothing ]]
}

@test "existing files stop it before it writes, and existing directories keep their metadata" {
	make_files t/a/new t/d/f out/d/f out/d/other
	chmod 700 out out/d
	xfspack build -q -o plain.img t
	assert_refused 1 'out/d/f: it exists already; give --overwrite' xfspack extract plain.img out
	[[ ! -e out/a ]]
	xfspack extract --overwrite plain.img out
	assert_equal "$(cat out/d/{f,other} | xargs) $(stat -c %a out out/d | xargs)" \
		't/d/f out/d/other 700 700'
	rm out/d/f
	mkdir out/d/f
	assert_refused 1 'a directory is in the way' xfspack extract --overwrite plain.img out
}

@test "symlinks and hard links in the directory never lead outside" {
	make_files t/d/f t/g t/h t/i outside/f
	xfspack build -q -o plain.img t
	mkdir out
	ln -s ../outside out/d
	ln -s ../outside/f out/g
	ln -s ../outside/new out/h
	ln outside/f out/i
	assert_refused 1 'exists already' xfspack extract plain.img out
	xfspack extract --overwrite plain.img out
	diff -r t out
	assert_equal "$(ls outside) $(cat outside/f)" 'f outside/f'
}

@test "names with a slash, '..' and duplicates in a damaged image are refused" {
	mkdir t outside
	ln -s ../outside t/aa
	make_files t/bb/f t/cccc
	xfspack build -q -o plain.img t
	local damage
	for damage in '1].name "aa"' '1].name ".."' '2].name "aa/x"' '2].name "../x"'; do
		cp --sparse=always plain.img damaged.img
		edit damaged.img 'path /' "write -d u3.sfdir3.list[$damage"
		assert_refused 1 name xfspack extract --overwrite damaged.img out
		assert_refused 1 name xfspack manifest damaged.img
		[[ ! -e out && ! -e x && -z $(ls outside) ]]
	done
}

@test "no symlink exists while threads write, since the host may take two names for one" {
	make_files t/a t/z/a
	ln -s ../outside t/A
	xfspack build -q -o plain.img t
	ASAN_OPTIONS=${ASAN_OPTIONS:-}:detect_leaks=0 strace -f -o calls xfspack extract plain.img out
	# TSan's runtime creates a file of its own.
	assert_equal "$(grep -v tsan.rodata calls | grep -Eo 'O_CREAT|symlink' | xargs)" 'O_CREAT O_CREAT symlink'
}

@test "a full disk is an error, and leaves no file that looks whole" {
	need_kernel
	mkdir t
	seq 300000 >t/large
	xfspack build -q -o plain.img t
	mount_tmpfs small 1M
	assert_refused 1 'small/large: cannot write it: No space' xfspack extract plain.img small
	assert_equal "$(ls small)" ''
}

@test "--overwrite writes into the user's read-only directories, and leaves them so" {
	need_root
	make_files t/closed/shut/f t/z
	chmod 0 t/closed/shut
	chmod 555 t/closed t
	xfspack build -q -o plain.img t
	unprivileged sh -c 'umask 277 && xfspack extract plain.img out' 2>/dev/null
	echo changed >out/closed/shut/f
	unprivileged xfspack extract --overwrite plain.img out 2>/dev/null
	cmp t/closed/shut/f out/closed/shut/f
	assert_equal "$(stat -c %a out out/closed{,/shut} | xargs)" '555 555 0'

	rm out/z && mkdir out/z
	assert_refused 1 'a directory is in the way' unprivileged xfspack extract --overwrite plain.img out
	assert_equal "$(stat -c %a out out/closed{,/shut} | xargs)" '555 555 0'
}

@test "mtree and bsdtar accept the manifest, and it rebuilds the image from the extracted tree" {
	make_rich_image plain
	xfspack manifest -j3 rich.img >spec
	xfspack manifest -j1 rich.img | cmp - spec
	run -1 env LC_ALL=C grep '[^ -~]' spec
	assert_equal "$(mtree -p t -f spec)" ''
	diff <(grep -v type=socket spec | bsdtar -tf - | sort) \
		<(bsdtar -C t -cf - --format=mtree --exclude socket . | bsdtar -tf - | sort)
	xfspack extract rich.img out
	(cd out && xfspack build -q -o ../again.img mtree:../spec)
	cmp rich.img again.img
	echo TWO >t/sparse
	run -2 mtree -p t -f spec
}

@test "the JSON manifest has digests, hard links, xattrs and odd names" {
	make_rich_image
	xfspack manifest --json rich.img >list
	python3 - <<-'END'
		import hashlib, json, os
		entries = {bytes.fromhex(e.get("path_hex", "")) or e["path"].encode(): e
		           for e in json.load(open("list"))}
		os.chdir("t")
		found = {os.path.join(d, n) for d, a, b in os.walk(b".") for n in a + b}
		assert set(entries) == found | {b"."}
		for path, entry in entries.items():
		    if entry["type"] == "file":
		        assert entry["sha256"] == hashlib.sha256(open(path, "rb").read()).hexdigest()
		assert entries[b"./d/e/link"]["hard_link"] == "./a b"
		assert entries[b"./a b"]["xattrs"] == [{"name": "user.a", "value_hex": "31"}]
	END
	assert_equal "$(xfspack manifest rich.img /d/e | cut -d' ' -f1 | xargs)" '#mtree . ./link'
	assert_equal "$(xfspack manifest rich.img /large | cut -d' ' -f1 | xargs)" '#mtree ./large'
	assert_refused 1 'No space' sh -c 'xfspack manifest rich.img >/dev/full'
}

@test "no command reads or repeats a file's xattrs for each of its hard links" {
	python3 - <<-'END'
		import tarfile
		with tarfile.open("links.tar", "w") as tar:
		    first = tarfile.TarInfo("0")
		    first.pax_headers = {"SCHILY.xattr.user.a": "x" * 60000}
		    tar.addfile(first)
		    for i in range(1, 1000):
		        link = tarfile.TarInfo(str(i))
		        link.type, link.linkname = tarfile.LNKTYPE, "0"
		        tar.addfile(link)
	END
	xfspack build -q -n parent=1 -o links.img links.tar
	xfspack build -q -n parent=1 -L other -o other.img links.tar
	local command bytes
	for command in 'export links.img' 'ls -lR links.img' 'stat links.img /5' 'manifest links.img' \
		'manifest --json links.img' 'verify links.img links.tar' 'diff links.img other.img' \
		'extract links.img out'; do
		# The shell's count of bytes read includes that of its children.
		bytes=$(sh -c "xfspack $command >result 2>&1; sed -n 's/rchar: //p' /proc/\$\$/io")
		((bytes > 10000 && bytes < 20000000)) || fail "$command read $bytes bytes"
		(($(stat -c %s result) < 2000000)) || fail "$command wrote too much"
	done
	xfspack export links.img | xfspack verify links.img -
}
