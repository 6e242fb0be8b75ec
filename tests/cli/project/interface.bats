# The header, the libraries, --help and the manuals agree.
load ../../support/common

declared() {
	cpp -P "$PROJECT/include/xfspack.h" | tr '\n;' ' \n' | grep -v '^ *typedef' |
		grep -o 'xfspack_[a-z0-9_]*(' | tr -d '(' | sort
}

manual() {
	mandoc -Tascii -Owidth=1000 "$PROJECT/man/$1" | sed 's/.\x08//g'
}

long_options() {
	grep -Eo -- '(^|[ ,])--[a-z][a-z-]+' | tr -d ' ,' | sort -u
}

@test "the shared library exports what the header declares, each with a version" {
	nm -D --defined-only "$XFSPACK_BUILD/libxfspack.so" | awk '$2 == "T" { print $3 }' >exported
	diff <(sed 's/@@XFSPACK_[0-9.]*$//' exported | sort) <(declared)
	assert_equal "$(grep -vc @@XFSPACK_ exported)" 0
}

@test "the static library exports nothing else either" {
	diff <(nm --defined-only --extern-only "$XFSPACK_BUILD/libxfspack.a" |
		awk 'NF == 3 { print $3 }' | sort) <(declared)
}

@test "the library's one variable is its lock on libselinux, and it never prints or exits" {
	nm "$XFSPACK_BUILD/libxfspack.a" >symbols
	grep -q ' U malloc$' symbols
	assert_equal "$(grep -E ' U (_?exit|printf|puts|stdout|stderr|getenv|setlocale|chdir)$' symbols)" ''
	# Sanitizers add variables, whose names begin with a dot or two underscores.
	assert_equal "$(objdump -t "$XFSPACK_BUILD/libxfspack.a" |
		awk '/ O \.(bss|data(\.rel(\.local)?)?)\t/ && $NF !~ /^(\.|__)/ { print $NF }')" callback_lock
}

@test "the library's manual describes every function" {
	diff <(manual libxfspack.3 | grep -o 'xfspack_[a-z0-9_]*(' | tr -d '(' | grep -v _function |
		sort -u) <(declared)
}

@test "the header is valid C++ too" {
	c++ -Wall -Wextra -Werror -fsyntax-only -x c++ "$PROJECT/include/xfspack.h"
}

@test "--help and the manual have the same commands and options" {
	local command letter
	manual xfspack.1 >page
	xfspack --help >help
	for command in $(xfspack --help | sed -n 's/^  \([a-z]*\) .*/\1/p'); do
		grep -q "^ *xfspack $command " page
		xfspack "$command" --help >>help
	done
	diff <(long_options <help) <(long_options <page)
	while read -r letter; do
		grep -Eq -- "^ +(-., )*$letter\b" page || fail "the manual lacks $letter"
	done < <(grep -o '^  -[A-Za-z]' help | sort -u)
}

@test "the manuals and the changelog carry the version of the code" {
	local version
	version=$(xfspack --version)
	assert_equal "$(grep -ho '"xfspack [0-9.]*"' "$PROJECT"/man/* | sort -u)" "\"$version\""
	grep -qx "## ${version#* }" "$PROJECT/CHANGELOG.md"
}
