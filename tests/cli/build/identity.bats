# The label, the UUID, and what the bytes do and do not depend on.
load ../../support/common

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	mkdir -p tree/directory
	echo data >tree/file
	ln -s file tree/link
}

uuid_of() {
	xfspack build --json -o image --mtime 5 "$@" | jq -r .uuid
}

@test "blkid sees the label and the UUID" {
	xfspack build -q -o image -L twelve-bytes --uuid 0A1B2C3D-0000-4000-8000-00000000FFFF tree
	assert_equal "$(blkid -p -o value -s LABEL -s UUID image | xargs)" \
		'twelve-bytes 0a1b2c3d-0000-4000-8000-00000000ffff'
	assert_sound image
	assert_equal "$(uuid_of tree)" "$(blkid -p -o value -s UUID image)"
}

@test "a label that is too long and a UUID that is none are refused" {
	assert_refused 2 'is 13 bytes; XFS holds at most 12' xfspack plan -L thirteen-byte tree
	assert_refused 2 'is not a UUID' xfspack plan --uuid 1234 tree
	assert_refused 2 'UUID is zero' xfspack plan --uuid 00000000-0000-0000-0000-000000000000 tree
}

@test "a random UUID differs each time" {
	[[ $(uuid_of --uuid random tree) != "$(uuid_of --uuid random tree)" ]]
}

@test "the derived UUID follows every change of content, label and geometry" {
	{
		uuid_of tree
		uuid_of -L other tree
		uuid_of --size 64M tree
		uuid_of -m rmapbt=1 tree
		uuid_of -d projinherit=3 tree
		uuid_of --owner 1:0 tree
		uuid_of --mtime 6 tree
		echo date >tree/file && uuid_of tree
		chmod 600 tree/file && uuid_of tree
		mv tree/file tree/fila && uuid_of tree
		ln -sfn fila tree/link && uuid_of tree
		setfattr -n user.a -v 1 tree/fila && uuid_of tree
		setfattr -n user.a -v 2 tree/fila && uuid_of tree
		ln tree/fila tree/directory/again && uuid_of tree
	} >uuids
	assert_equal "$(sort -u uuids | grep -c '^........-....-8...-[89ab]')" 14
}

@test "giving the derived UUID gives the same image" {
	xfspack build -q -o given.img --mtime 5 --uuid "$(uuid_of tree)" tree
	cmp image given.img
}

@test "locale, umask, time zone and the order of making do not matter" {
	xfspack build -q -o first.img --mtime 5 tree
	mkdir other
	ln -s file other/link
	echo data >other/file
	mkdir other/directory
	(umask 077 && LC_ALL=C.UTF-8 TZ=Asia/Tokyo xfspack build -q -o second.img --mtime 5 other)
	cmp first.img second.img
}

@test "an --mtime that XFS cannot hold is an error" {
	assert_refused 1 'outside the years 1901 to 2038' xfspack plan -m bigtime=0 --mtime 2147483648 tree
	assert_refused 1 'outside the years 1901 to 2486' xfspack plan --mtime 16299260425 tree
}
