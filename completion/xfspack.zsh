#compdef xfspack mkfs.xfspack
# zsh completion for xfspack and mkfs.xfspack. Commands and options come from --help.

local -a command=(${(Q)words[1]/#\~\//$HOME/}) specs match mbegin mend
local help line name value text action MATCH MBEGIN MEND

if [[ $service == xfspack ]]; then
	if ((CURRENT == 2)); then
		for line in ${(f)"$($command --help)"}; do
			[[ $line =~ '^  ([a-z]+) +(.*)' ]] && specs+=("$match[1]:$match[2]")
		done
		_describe command specs
		return
	fi
	command+=(${(Q)words[2]})
	shift words
	((CURRENT--))
fi

# A long option has its description on the next line.
help=$($command --help 2>&1)
for line in ${(f)${help//$'\n'        /  }}; do
	[[ $line =~ '^ {2,6}(-[[:alnum:]], )?(--?[[:alnum:]][[:alnum:]-]*)( [^ ]+)? *(.*)' ]] || continue
	value=${match[3]# } text=${${match[4]//\[/\\[}//\]/\\]}
	local -a names=(${match[1]%, } $match[2])
	if [[ ${value%%\[*} =~ '^[a-z0-9]+([|][a-z0-9]+)+$' ]]; then
		action="(${MATCH//|/ })"
	elif [[ $value == *(FILE|IMAGE|DIR|SOURCE|file)* ]]; then
		action=_files
	else
		action=' '
	fi
	for name in $names; do
		if [[ -z $value ]]; then
			specs+=("*${name}[$text]")
		elif [[ $name == --* ]]; then
			specs+=("*$name=[$text]:${value//:/\\:}:$action")
		else
			specs+=("*$name+[$text]:${value//:/\\:}:$action")
		fi
	done
done

_arguments -s -S $specs '--help[Show the options]' '*:file:_files'
