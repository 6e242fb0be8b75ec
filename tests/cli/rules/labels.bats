#!/usr/bin/env bats
# --file-contexts, judged by setfiles.

load ../../support/common
load ../../support/trees

make_tree() {
	make_files tree/{etc/passwd,etc/shadow,etc/shadow.d/x,usr/lib/a.so.1,lib64/b.so,tmp/x,home/ann/x}
	ln -s passwd tree/etc/link
	mkfifo tree/etc/fifo
	cat >contexts <<-'END'
		/.*                     system_u:object_r:default_t:s0
		/                  -d   system_u:object_r:root_t:s0
		/etc(/.*)?              system_u:object_r:etc_t:s0
		/etc/shadow.*      --   system_u:object_r:shadow_t:s0
		/etc/.*            -l   system_u:object_r:link_t:s0
		/etc/.*            -p   system_u:object_r:pipe_t:s0-s15:c0.c1023
		/usr/lib/.*\.so(\.[^/]*)* -- system_u:object_r:lib_t:s0
		/tmp/.*                 <<none>>
	END
	echo '/lib64 /usr/lib' >contexts.subs_dist
	echo '/home/[^/]+ -d user_u:object_r:home_t:s0' >contexts.homedirs
	echo '/etc/passwd system_u:object_r:local_t:s0' >contexts.local
}

labels_in() (
	cd "$1" && find . | LC_ALL=C sort | xargs getfattr -hd -e hex -m '^security.selinux$'
)

label_of() {
	getfattr -h --only-values -n security.selinux "m/$1" | tr -d '\0'
}

@test "labels equal those of setfiles, byte for byte" {
	need_kernel
	make_tree
	xfspack build -q --size 64M -o plain.img tree
	mount_image plain.img plain
	setfiles -F -m -r plain contexts plain
	pack --file-contexts contexts tree
	diff <(labels_in plain) <(labels_in m)
	assert_equal "$(label_of lib64/b.so)" system_u:object_r:lib_t:s0
}

@test "compiled contexts, as a policy installs them, give the same image" {
	make_tree
	xfspack build -q -o text.img --file-contexts contexts tree
	sefcontext_compile contexts
	sefcontext_compile contexts.homedirs
	touch -d 2001-01-01 contexts contexts.homedirs
	xfspack build -q -o compiled.img --file-contexts contexts tree
	cmp text.img compiled.img
}

@test "contexts and the files beside them read the same however they were saved" {
	make_tree
	mkdir temporary
	export TMPDIR=$PWD/temporary
	xfspack build -q -o clean.img --file-contexts contexts tree
	for file in contexts contexts.{homedirs,local,subs_dist}; do
		cp "$file" clean
		{ printf '\xef\xbb\xbf' && sed 's/$/\r/' clean; } >windows
		tr '\n' '\r' <clean >mac
		iconv -t UTF-16 clean >wide
		for form in windows mac wide clean; do
			cp "$form" "$file"
			xfspack build -q -o out.img --file-contexts contexts tree
			cmp clean.img out.img
		done
	done
	rmdir temporary
	xfspack plan --file-contexts contexts tree
	iconv -t UTF-16 clean >contexts.subs_dist
	assert_refused 1 'contexts: cannot make a converted copy' xfspack plan --file-contexts contexts tree
}

@test "converted contexts give way to a compiled file only if that is newer" {
	mkdir tree
	echo '/ a:b:compiled_t' >contexts
	sefcontext_compile contexts
	printf '\xef\xbb\xbf/ a:b:text_t\r\n' >contexts
	touch -d 2001-01-01 contexts
	pack --file-contexts contexts tree
	assert_equal "$(label_of .)" a:b:compiled_t
	touch -d 2000-01-01 contexts.bin
	pack --file-contexts contexts tree
	assert_equal "$(label_of .)" a:b:text_t
	pack --file-contexts contexts.bin tree
	assert_equal "$(label_of .)" a:b:compiled_t
}

@test "labels replace those of the source, and reach a device table's entries" {
	make_tree
	printf '%s SCHILY.xattr.security.selinux=a:b:old_t\n' etc/old tmp/old | "$SUPPORT/tar_of.py" >old.tar
	echo '/etc/made p 600 0 0' >table
	pack --file-contexts contexts --device-table table old.tar
	assert_equal "$(label_of etc/old)" system_u:object_r:etc_t:s0
	assert_equal "$(label_of tmp/old)" a:b:old_t
	assert_contains "$(label_of etc/made)" pipe_t
}

@test "hard links that disagree keep the first label, with a warning" {
	make_tree
	ln tree/etc/shadow tree/usr/copy
	run -0 xfspack build -o out.img --file-contexts contexts tree
	assert_contains "$output" "first hard link are dropped (1 in all)"
	assert_contains "$output" 'for /usr/copy'
	assert_refused 1 --strict xfspack plan --strict --file-contexts contexts tree
	pack --file-contexts contexts tree
	assert_contains "$(label_of usr/copy)" shadow_t
}

@test "a read that fails within libselinux does not drop the later rules" {
	mkdir tree
	# Lines of 32 bytes, so that each read ends at the end of a rule.
	seq -f '/%024g a:b:c' 1000 >contexts
	ASAN_OPTIONS=detect_leaks=0 assert_refused 1 'contexts: changed, or could not be read whole' \
		strace -o calls -P "$PWD/contexts" -e inject=read:error=EIO:when=5 \
		xfspack plan --file-contexts contexts tree
}

@test "a bad file gives one line that names the cause" {
	mkdir tree
	while IFS=';' read -r line cause; do
		printf '%b\n' "$line" >contexts
		assert_refused 1 "$cause" xfspack plan --file-contexts contexts tree
	done <<-'END'
		#\n/a( a:b:c;contexts:  line 2 has invalid regex
		/a -x a:b:c;line 1 has invalid file type
		/a;line 1 is missing fields
		/a --;line 1 has invalid context
		\xef\xbb\xbf/a a:b:c\r\n/b;contexts:  line 2 is missing fields
		/\0a\0;contexts: holds a NUL byte
	END
	assert_refused 1 'absent: No such file' xfspack plan --file-contexts absent tree
}
