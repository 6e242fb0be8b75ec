# bash completion for xfspack and mkfs.xfspack. Commands and options come from --help.

# Prints each spelling of each option in the help text, followed by the name of its value.
_xfspack_options() {
	"$@" --help 2>&1 | sed -nE '
		s/^ +(-[[:alnum:]]), (--[[:alnum:]-]+)( [^ ]+)?.*/\1\3\n\2\3/p
		t
		s/^ {2,6}(--?[[:alnum:]][[:alnum:]-]*)( [^ ]+)?.*/\1\2/p'
}

_xfspack() {
	local program=$1 current=$2 previous=$3 name value words=()
	local command=("${program/#\~\//$HOME/}")
	COMPREPLY=()

	# bash makes three words of --format=raw.
	[[ $previous != = ]] || previous=${COMP_WORDS[COMP_CWORD - 2]}
	[[ $current != = ]] || current=

	if [[ ${program##*/} != mkfs.* ]]; then
		if ((COMP_CWORD == 1)); then
			mapfile -t words < <("${command[@]}" --help | sed -nE 's/^  ([a-z]+) .*/\1/p')
			mapfile -t COMPREPLY < <(compgen -W "${words[*]} --help --version" -- "$current")
			return
		fi
		command+=("${COMP_WORDS[1]}")
	fi

	while read -r name value; do
		words+=("$name")
		[[ $name == "$previous" && -n $value ]] || continue
		value=${value%%\[*} # without an optional part
		if [[ $value =~ ^[a-z0-9]+(\|[a-z0-9]+)+$ ]]; then
			mapfile -t COMPREPLY < <(compgen -W "${value//|/ }" -- "$current")
		fi
		return
	done < <(_xfspack_options "${command[@]}")

	if [[ $current == -* ]]; then
		mapfile -t COMPREPLY < <(compgen -W "${words[*]} --help" -- "$current")
	fi
}

# With no other match, bash completes file names.
complete -o default -F _xfspack xfspack mkfs.xfspack
