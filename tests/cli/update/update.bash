# What the tests of --base share. Load common first.

# make_tree: tree/, with files of several sizes in which no two blocks are alike.
make_tree() {
	mkdir -p tree/etc tree/lib/modules
	seq 300000 >tree/lib/large
	seq 5 20000 >tree/lib/modules/one
	seq 7 30000 >tree/lib/modules/two
	ln -s one tree/lib/modules/link
	echo root >tree/etc/passwd
}

# first OPTION...: v1.img, a plain build of tree/.
first() {
	xfspack build -q --mtime 0 "$@" -o v1.img tree
}

# update OPTION...: v2.img from v1.img and tree/. It must be sound, and equal to the tree.
update() {
	xfspack build -q --mtime 0 --base v1.img "$@" -o v2.img tree
	assert_sound v2.img
	xfspack verify --mtime 0 v2.img tree
}

# place_of IMAGE PATH: its inode number and extents.
place_of() {
	xfspack stat --json "$1" "$2" | jq -c '[.inode, .extents]'
}

info_of() {
	xfspack info --json "$1" | jq -r "$2"
}

# assert_changed_at_most BLOCKS: of 4 KiB, between v1.img and v2.img.
assert_changed_at_most() {
	local count
	count=$(cmp -l v1.img v2.img 2>/dev/null | awk '{ print int(($1 - 1) / 4096) }' | uniq | wc -l)
	((count > 0 && count <= $1)) || fail "$count blocks differ, not 1 to $1"
}
