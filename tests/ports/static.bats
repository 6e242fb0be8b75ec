# What only the static commands must do. Here they run in a chroot of the test's directory.
load ../support/common

STATIC=$XFSPACK_REFERENCE/static

@test "they need no loader and no library" {
	readelf --program-headers --dynamic "$STATIC"/{xfspack,mkfs.xfspack} >headers
	grep -q LOAD headers
	run ! grep -E 'INTERP|NEEDED' headers
}

@test "the chroot has nothing of the host" {
	assert_refused 1 'No such file' xfspack plan /etc
}

@test "random UUIDs differ without /dev/urandom" {
	mkdir tree
	xfspack build -q --uuid random -o first.img tree
	xfspack build -q --uuid random -o second.img tree
	[[ $(db_field first.img 'sb 0' uuid) != "$(db_field second.img 'sb 0' uuid)" ]]
}

@test "a file is replaced without /proc, and nothing is left beside it" {
	mkdir tree out
	echo old >out/image
	xfspack build -q -o out/image tree
	assert_sound out/image
	assert_equal "$(ls -A out)" image
}

@test "from a pipe to a pipe, the lack of /tmp is an error that TMPDIR mends" {
	"$SUPPORT/fixed_tar.py" | gzip -1 >fixed.tar.gz
	assert_refused 1 'temporary file in /tmp' xfspack build -q -o - - < <(cat fixed.tar.gz)
	TMPDIR=. xfspack build -q -o - - < <(cat fixed.tar.gz) >piped.img
	TMPDIR=. xfspack verify -q piped.img fixed.tar.gz
}

@test "what extract cannot set without /proc is reported" {
	mkdir tree
	mkfifo -m 666 tree/fifo
	xfspack build -q -o image tree
	run -0 xfspack extract image lenient
	assert_contains "$output" fifo
	run -1 xfspack extract --strict image strict
}

@test "under fakeroot they refuse, and do not pack the real owners" {
	mkdir tree
	assert_refused 1 fakeroot fakeroot "$STATIC/xfspack" build -o image tree
	assert_refused 1 fakeroot fakeroot "$STATIC/mkfs.xfspack" -d file,size=300m -p tree image
	[[ ! -e image ]]
}
