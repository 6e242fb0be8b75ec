# The completions offer what --help lists.

load ../../support/common

# These complete the last of the words, and print the offers.
bash_offers() (
	# shellcheck source=../../../completion/xfspack.bash
	source "$PROJECT/completion/xfspack.bash"
	COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
	_xfspack "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}" || true
	printf '%s\n' "${COMPREPLY[@]}" | sort -u
)

# What zsh's own helpers are handed.
zsh_specs() {
	# shellcheck disable=SC2016
	zsh -f -c '
		_arguments() { print -rl -- "${@:3}" }
		_describe() { print -rl -- "${(@P)2}" }
		fpath=($PWD) words=("$@") CURRENT=$# service=$1
		autoload _xfspack && _xfspack' zsh "$@"
}

listed_options() {
	{ "$@" --help 2>&1 && echo '  --help'; } | grep -E '^ {2,6}-' | cut -c 1-30 |
		grep -oE ' --?[[:alnum:]][[:alnum:]-]*' | tr -d ' ' | sort -u
}

commands() {
	xfspack --help | sed -n '/^Commands:/,/^$/p' | awk '/^ / { print $1 }' | sort
}

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	cp "$PROJECT/completion/xfspack.zsh" _xfspack
}

@test "both shells offer every command" {
	assert_contains "$(commands)" verify
	assert_equal "$(bash_offers xfspack '' | grep -ve ^-)" "$(commands)"
	assert_equal "$(zsh_specs xfspack '' | cut -d : -f 1 | sort)" "$(commands)"
}

@test "both shells offer every option of every command" {
	assert_contains "$(listed_options xfspack build)" --partition
	assert_contains "$(listed_options mkfs.xfspack)" -K
	local words
	{ commands | sed 's/^/xfspack /' && echo mkfs.xfspack; } >lines
	while read -ra words; do
		assert_equal "$(bash_offers "${words[@]}" -)" "$(listed_options "${words[@]}")"
		assert_equal "$(zsh_specs "${words[@]}" - | sed -nE 's/^\*?(-[[:alnum:]-]+).*/\1/p' | sort -u)" \
			"$(listed_options "${words[@]}")"
	done <lines
}

@test "an option's words are offered, and otherwise files" {
	assert_equal "$(bash_offers xfspack build --format '' | xargs)" 'qcow2 raw simg vhd vmdk zstd'
	assert_equal "$(bash_offers xfspack build --compress '' | xargs)" 'zlib zstd'
	assert_equal "$(bash_offers xfspack build --log-fill = z)" zero
	assert_equal "$(bash_offers xfspack build -o '')" ''
	run -0 zsh_specs xfspack build -
	assert_contains "$output" ':(raw qcow2 vhd vmdk simg zstd)'
	assert_contains "$output" ':(zlib zstd)'
	assert_contains "$output" ']:IMAGE:_files'
}
