# Programs that were compiled against release 0.1.0 run on today's shared library.
load ../../support/common

OLD=$BATS_TEST_DIRNAME/0.1

compile() {
	local compiler
	read -ra compiler <<<"${XFSPACK_CC:-cc}"
	"${compiler[@]}" "$@"
}

old_declarations() {
	grep -v '^#include' "$OLD/xfspack.h" | cpp -P
}

old_functions() {
	old_declarations | tr '\n;' ' \n' | grep -v '^ *typedef' | grep -o 'xfspack_[a-z0-9_]*(' | tr -d '(' | sort
}

@test "every function and callback keeps its type" {
	{
		echo '#include <xfspack.h>'
		old_declarations | sed '/^\(struct\|enum\) [a-z_]* {/,/^};/d'
	} >both.c
	grep -q xfspack_reader_compare both.c
	compile -std=c11 -Werror -I"$PROJECT/include" -fsyntax-only both.c
}

@test "every constant keeps its value, and every member its place and size" {
	{
		printf '#include <stdio.h>\n#include <xfspack.h>\n'
		printf '#define SHOW(x) printf("%%s %%ld\\n", #x, (long)(x));\n'
		echo 'int main(void) { SHOW(XFSPACK_MAX_FINDINGS) SHOW(sizeof(struct xfspack_region))'
		old_declarations | grep -o 'XFSPACK_[A-Z0-9_]*' | sed 's/.*/SHOW(&)/'
		old_declarations | awk -F '[ *;]+' '/^};/ { type = "" }
			type { printf "SHOW(offsetof(%s, %s)) SHOW(sizeof(((%s *)0)->%s))\n", type, $(NF - 1), type, $(NF - 1) }
			/^struct .* {/ { type = $1 " " $2 }'
		echo '}'
	} >layout.c
	compile -I"$OLD" -o old layout.c
	compile -I"$PROJECT/include" -o new layout.c
	(($(./old | wc -l) > 180))
	diff <(./old) <(./new)
}

@test "a program that calls every function runs" {
	# Linked against empty functions, it asks for the soname and the symbol version of 0.1.0.
	old_functions | sed 's/.*/void &(void) {}/' >empty.c
	echo 'XFSPACK_0.1 { xfspack_*; };' >versions
	compile -shared -fPIC -Wl,-soname,libxfspack.so.0,--version-script,versions -o empty.so empty.c
	compile -D_GNU_SOURCE -I"$OLD" -o program "$OLD/program.c" empty.so
	diff <(nm -Du program | sed -n 's/.* \(.*\)@XFSPACK_0.1$/\1/p' | sort) <(old_functions)

	LD_BIND_NOW=1 LD_LIBRARY_PATH=$XFSPACK_BUILD ./program
	for image in files.img rules.img; do assert_sound $image; done
}
