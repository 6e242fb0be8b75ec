# No include points against the table in docs/architecture.md.
load ../../support/common

# includes_in FOLDER: each file with a header of ours that it includes.
includes_in() {
	(cd "$PROJECT" && grep -rHo '^#include "[^"]*"' "$1") | sed 's/:#include "/ /; s/"$//'
}

@test "each folder of the library uses only what the table allows" {
	local folder allowed count=0
	for folder in "$PROJECT"/lib/*/; do
		folder=$(basename "$folder")
		allowed=$(awk -F'|' -v row=" \`lib/$folder\` " '$2 == row { print "base", $4 }' \
			"$PROJECT/docs/architecture.md" | tr -d '`' | xargs | tr ' ' '|')
		[[ -n $allowed ]] || fail "lib/$folder is not in the table"
		assert_equal "$(includes_in "lib/$folder" | grep -Ev " ($folder|$allowed)(/|$)")" ''
		count=$((count + 1))
	done
	assert_equal "$count" "$(grep -c '^| `lib/' "$PROJECT/docs/architecture.md")"
}

@test "no two folders of the library use each other, and no file lies outside them" {
	includes_in lib | sed -n 's|^lib/\([a-z]*\)/.* \([a-z]*\)/.*|\1 \2|p' >pairs
	[[ -s pairs ]]
	tsort pairs >/dev/null
	assert_equal "$(find "$PROJECT/lib" -maxdepth 1 -type f)" ''
}

@test "base, format and tree make no system call on a file" {
	# The build directory may still hold the objects of sources that are gone.
	(cd "$PROJECT" && find lib/{base,format,tree} -name '*.c') | sed 's/c$/o/' >objects
	(cd "$XFSPACK_BUILD" && xargs nm -u) <objects >needed
	grep -q ' U memcpy$' needed
	assert_equal "$(grep -E ' U _*(open(at)?|close|p?read|p?write|[fl]?stat(at|x)?|lseek)(64)?(_2|_chk)?$' needed)" ''
}

@test "only lib/archive and the decoder of .Z files include libarchive" {
	(cd "$PROJECT" && grep -rlE '^#include <archive(_entry)?\.h>' lib cmd include) >users
	grep -q '^lib/archive/' users
	assert_equal "$(grep -v '^lib/archive/' users)" lib/compress/lzw.c
}

@test "the commands use only the public header" {
	local file header
	while read -r file header; do
		[[ $header == xfspack.h || -e $PROJECT/cmd/$header ]] || fail "$file includes $header"
	done < <(includes_in cmd)
	[[ -n $(includes_in cmd) ]]
}

@test "no two modules include each other's headers" {
	includes_in lib | sed -n 's|^lib/\(.*\.h\) |\1 |p' >pairs
	[[ -s pairs ]]
	tsort pairs >/dev/null
}
