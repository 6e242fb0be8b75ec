# mtree: sources. bsdtar and mtree(8) write the manifests, and the kernel reads the result.
load ../../support/common
load ../../support/trees

make_odd_tree() {
	need_root
	mkdir -p t/d/e t/z
	echo one >'t/a b'
	ln 't/a b' t/z/link
	echo two >t/d/$'é#*[=\\\n\1\xff'
	: >t/d/e/empty
	ln -s $'a b#é\\' t/symlink
	mknod t/char c 300 70000
	mknod t/block b 8 1
	mkfifo t/fifo
	python3 -c 'import socket; socket.socket(socket.AF_UNIX).bind("t/socket")'
	chown 7:4000000000 't/a b'
	chmod 4750 't/a b'
	touch -d @5.000000007 t/fifo
	touch -d @-1.25 t/d
}

# refused TEXT LINE...
refused() {
	printf '%s\n' "${@:2}" >spec
	assert_refused 1 "$1" xfspack plan mtree:spec
}

@test "the manifests of bsdtar and mtree give the image of their tree" {
	make_odd_tree
	cd t
	bsdtar -cf ../full --format=mtree --options='all,!cksum' .
	bsdtar -cf ../set --format=mtree --options='use-set,indent,sha1' .
	mtree -c -K md5,rmd160,sha1,sha256,sha384,sha512,device >../classic
	mtree -D -K sha256,device -f ../classic >../path-last
	xfspack build -q -o ../tree.img .
	for form in full set classic path-last; do
		xfspack build -q -o ../$form.img mtree:../$form
		cmp ../tree.img ../$form.img
	done
	xfspack build -q -o ../piped.img mtree:- < <(cat ../classic)
	cmp ../tree.img ../piped.img
	xfspack verify ../tree.img mtree:../classic
}

@test "missing keywords have fixed meanings, and data comes from the working directory" {
	mkdir specs
	echo data >script
	chmod 4700 script
	cat >specs/spec <<-'END'
		./bin type=dir
		./bin/run type=file contents=script # a comment
		./bin/copy type=file contents=script
		./script type=file mode=0 uid=3
		./script gid=4 flags=uchg,nodump
		./dev/null type=char device=freebsd,1,3
		./empty type=file size=0
		./gone type=file optional
	END
	SOURCE_DATE_EPOCH=77 pack mtree:specs/spec
	assert_paths bin bin/copy bin/run dev dev/null empty script
	assert_stat bin '%a %u:%g %Y' '755 0:0 77'
	assert_stat bin/run '%a %u:%g %Y %h' '700 0:0 77 1'
	assert_stat script '%a %u:%g' '0 3:4'
	assert_stat dev/null '%a %t:%T' '600 1:3'
	assert_stat empty '%a %s' '644 0'
	assert_equal "$(cat m/bin/run m/script)" $'data\ndata'
	assert_contains "$(lsattr -l m/script)" 'Immutable, No_Dump'
}

@test "lines with nlink, one host file and equal metadata are hard links" {
	echo data >f
	printf '%s\n' '/set type=file contents=f nlink=2' ./a ./b './c uid=1' '/unset nlink' ./d >spec
	pack mtree:spec
	assert_equal "$(stat -c %h m/{a,b,c,d} | xargs)" '2 2 1 1'
}

@test "names of owners are those of the image, unless a rule replaces or excludes them" {
	mkdir -p base/etc
	echo 'ann:x:12:13::/:/bin/sh' >base/etc/passwd
	echo 'staff:x:14:' >base/etc/group
	printf '%s\n' '. type=dir' './home type=dir uname=ann gname=staff' \
		'./both type=fifo uname=ann uid=5' './etc type=dir gname=root' >spec
	pack mtree:spec base
	assert_stat home %u:%g 12:14
	assert_stat both %u 5
	assert_refused 1 ann xfspack plan mtree:spec
	xfspack plan --exclude /home mtree:spec
	xfspack plan --owner 0:0 mtree:spec
	pack --to /opt --chown 8:9 --chmod go= mtree:spec
	assert_stat opt/home '%u:%g %a' '8:9 700'
}

@test "an owner's name replaces the number of an earlier line" {
	mkdir -p base/etc
	echo 'ann:x:12:13::/:/bin/sh' >base/etc/passwd
	echo 'staff:x:14:' >base/etc/group
	printf '%s\n' '/set type=fifo uid=1 gid=2' './plain' './named gname=staff' '/unset uid' \
		'./again uid=3' './again uname=ann' '/set gname=staff' './late' >spec
	pack mtree:spec base
	assert_stat plain %u:%g 1:2
	assert_stat named %u:%g 1:14
	assert_stat again %u:%g 12:2
	assert_stat late %u:%g 0:14
}

@test "every kind of digest and the size are checked" {
	echo data >f
	local kind digest
	for kind in md5 rmd160 sha1 sha256 sha384 sha512; do
		digest=$(bsdtar -cf - --format=mtree --options="!all,$kind" f | sed -n 's/.*=//p')
		echo "./f type=file $kind=${digest^^}" >spec
		xfspack plan mtree:spec
		refused "is $digest, not" "./f type=file $kind=${digest//?/0}"
		refused digits "./f type=file ${kind}digest=${digest}00"
	done
	refused 'spec:2: ' "./a type=file nlink=2 contents=f sha512=$digest" \
		"./b type=file nlink=2 contents=f sha512=${digest//?/1}"
	refused 'sha512 is cf83' "./none type=file size=0 sha512=$digest"
	refused 'f has 5 bytes, not 6' './f type=file size=6'
	refused 'f has 5 bytes, not 0' './f type=file size=0'
	refused 'no known keyword' './f type=file sha3=00'
	refused 'cksum cannot be checked' './f type=file cksum=1'
}

@test "a file that changes after its digest was checked fails the build" {
	echo data >f
	touch -d @5 f
	echo "./f type=file sha256=$(sha256sum <f | cut -c-64)" >spec
	mkfifo later
	# The FIFO opens only once the manifest has been read.
	timeout 30 sh -c '{ echo DATA >f && tar -cf - spec; } >later' 3>&- &
	assert_refused 1 'changed while' xfspack build -o out.img mtree:spec later
	[[ ! -e out.img ]]
}

@test "missing data is an error, unless the file is excluded" {
	refused 'cannot find its data at ./f from the working directory' './f type=file size=5'
	xfspack plan --exclude /f mtree:spec
	refused 'cannot find its data' './f type=file'
	refused 'cannot find its data' './f type=file size=0 contents=gone'
	ln -s spec f
	refused 'no regular file' './f type=file'
	refused 'no regular file' './g type=file contents=/dev/null'
}

@test "neither the manifest nor a file that it names is overwritten" {
	echo precious >f
	printf '%s\n' '. type=dir' './a type=file contents=f' >spec
	assert_refused 2 'is the output' xfspack build -o f mtree:spec
	assert_refused 2 'both a source and the output' xfspack build -o spec mtree:spec
	assert_equal "$(cat f)" precious
}

@test "what libarchive would misread is refused, with its line" {
	refused "spec:2: 'uid=1x'" '#mtree' './d type=dir uid=1x'
	refused 'out of range' './d type=dir uid=4294967296'
	refused 'octal mode' './d type=dir mode=0689'
	refused 'octal mode' './d type=dir mode=u=rw'
	refused SECONDS './d type=dir time=1,5'
	refused 'has no type' './d mode=755'
	refused 'fifo or socket' './d type=door'
	refused 'needs its numbers' './d type=char'
	refused 'such as native' './d type=char device=1,3'
	refused 'such as native' './d type=char device=1,3,4'
	refused 'libarchive cannot read' './d type=char device=native,4294967297,3'
	refused 'need each other' './d type=link'
	refused 'needs type=file' './d type=dir md5=00'
	refused 'write a space' './my file type=dir'
	refused 'unknown escape' './a\x2d type=dir'
	refused NUL './a\000b type=dir'
	refused 'begin a path with ./' '/etc type=dir'
	refused "'..'" './a/../../b type=dir'
	refused 'may be in the root' 'etc type=dir' 'etc/x type=dir' 'bin type=dir'
	refused 'cut short' $'./d type=dir \\'
	refused 'lists nothing' '#mtree'
}

@test "a flag that XFS lacks is a warning, and with --strict an error" {
	echo './d type=dir flags=hidden,nodump' >spec
	assert_contains "$(xfspack plan mtree:spec 2>&1)" 'dropped (1 in all), such as hidden on ./d'
	assert_refused 1 --strict xfspack plan --strict mtree:spec
}

@test "a byte-order mark, CRLF and UTF-16 change nothing" {
	printf '%s\n' $'./é type=link \\' '  link=über' >plain
	{ printf '\xef\xbb\xbf' && sed 's/$/\r/' plain; } >windows
	iconv -f utf-8 -t utf-16 plain >wide
	assert_same_image mtree:plain mtree:windows
	assert_same_image mtree:plain mtree:wide
	assert_contains "$(xfspack ls -l first.img)" 'é -> über'
}

@test "files of one name in neighbouring directories keep their own data" {
	mkdir a ab a/b
	local path
	for path in a/f ab/f a/b/f a/g; do echo "$path" >"$path"; done
	ln -s ab link
	ln -s ../ab/f a/to
	printf '%s\n' '/set type=file' ./ab/f ./a/f ./a/b/f ./a/g './x contents=link/f' './y contents=a/to' >spec
	pack mtree:spec
	assert_equal "$(cat m/{ab/f,a/f,a/b/f,a/g,x,y} | xargs)" 'ab/f a/f a/b/f a/g ab/f ab/f'
}
