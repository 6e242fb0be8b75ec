# make install, uninstall, demo and dist, and the variables that packagers set.

load ../../support/common

# Uses the products under test, and never rebuilds them.
make_here() {
	env -u MAKEFLAGS make -s -C "$PROJECT" --old-file=all "BUILD=$XFSPACK_BUILD" "$@"
}

@test "install honours DESTDIR, PREFIX and LIBDIR, and uninstall undoes it" {
	local places=("DESTDIR=$PWD/stage area" PREFIX=/opt/x LIBDIR=/opt/x/lib64)
	(umask 077 && make_here install "${places[@]}")
	cd 'stage area/opt/x'
	ls -L bin/{xfspack,mkfs.xfspack} include/xfspack.h lib64/libxfspack.{a,so,so.0} \
		share/bash-completion/completions/{xfspack,mkfs.xfspack} share/zsh/site-functions/_xfspack
	assert_equal "$(find share/man -type f -printf '%f\n' | sort)" "$(ls "$PROJECT/man")"
	assert_equal "$(find . ! -perm -o=r)" ''
	assert_equal "$(pkg-config --variable=libdir lib64/pkgconfig/xfspack.pc)" /opt/x/lib64
	assert_equal "xfspack $(pkg-config --modversion lib64/pkgconfig/xfspack.pc)" "$(bin/xfspack --version)"
	make_here uninstall "${places[@]}"
	assert_equal "$(find ../.. ! -type d)" ''
}

@test "samples/library.c builds against the installed library, shared and static" {
	make_here install "PREFIX=$PWD/usr" LDCONFIG=true
	export PKG_CONFIG_PATH=$PWD/usr/lib/pkgconfig
	local compile flags private
	read -ra compile <<<"${XFSPACK_CC:-cc} -std=c99 -Wall -Wextra -pedantic -Werror"

	read -ra flags <<<"$(pkg-config --cflags --libs xfspack)"
	"${compile[@]}" "$PROJECT/samples/library.c" "${flags[@]}" -o shared
	assert_contains "$(readelf -d shared)" '[libxfspack.so.0]'
	LD_LIBRARY_PATH=usr/lib run -0 ./shared "$PROJECT/samples/rootfs" shared.img
	assert_sound shared.img
	assert_contains "$output" "$(db_field shared.img 'sb 0' uuid)"

	rm usr/lib/libxfspack.so*
	# shellcheck disable=SC2046
	read -ra flags <<<"$(pkg-config --cflags --libs xfspack $(pkg-config --print-requires-private xfspack))"
	read -ra private < <(sed -n 's/^Libs.private://p' usr/lib/pkgconfig/xfspack.pc)
	"${compile[@]}" "$PROJECT/samples/library.c" "${flags[@]}" "${private[@]}" -o static
	./static "$PROJECT/samples/rootfs" static.img
	cmp shared.img static.img
}

@test "make demo builds a sound image and shows it" {
	ln -s "$XFSPACK_BUILD/xfspack" .
	run -0 make_here demo "BUILD=$PWD"
	assert_contains "$output" os-release
	assert_sound demo.img
}

@test "packagers' CC, CPPFLAGS, CFLAGS, LDFLAGS and PKG_CONFIG reach every command" {
	# shellcheck disable=SC2016
	printf '#!/bin/sh\necho "-Dfrom${1#-}"\n' >my-pkg-config
	chmod +x my-pkg-config
	local variables=(CC=my-cc CPPFLAGS=-Dmy-cpp CFLAGS=-my-c LDFLAGS=-my-ld "PKG_CONFIG=$PWD/my-pkg-config")
	local make=(make -n -C "$PROJECT" "BUILD=$PWD/build" V=1 products)
	env -u MAKEFLAGS "${make[@]}" "${variables[@]}" >as-arguments
	env -u MAKEFLAGS "${variables[@]}" "${make[@]}" >as-environment
	cmp as-arguments as-environment

	sed -z 's/\\\n\t*//g' as-arguments | grep -e ' -o ' | grep -ve ' -r ' >commands
	assert_equal "$(grep -c '^my-cc .*-D_FILE_OFFSET_BITS=64 .*-Dfrom-cflags.* -Dmy-cpp -my-c .* -c ' commands)" \
		"$(find "$PROJECT"/{lib,cmd} -name '*.c' | wc -l)"
	assert_equal "$(grep -c '^my-cc -my-c .*-my-ld .*-Dfrom-libs' commands)" 3
	run ! grep -v '^my-cc ' commands
}

@test "make prints a short line for each step, the commands with V=1, and nothing with -s" {
	local object=$PWD/build/lib/base/error.o
	local make=(env -u MAKEFLAGS -u V make -B --no-print-directory -C "$PROJECT" "BUILD=$PWD/build" "$object")
	assert_equal "$("${make[@]}")" '  CC      lib/base/error.c'
	assert_equal "$("${make[@]}" -s)" ''
	"${make[@]}" V=1 >verbose
	grep -qF -- "-c -o $object lib/base/error.c" verbose
	assert_equal "$(grep -c '  CC  ' verbose)" 0
}

@test "make dist depends on the commit alone" {
	unset "${!GIT_@}" MAKEFLAGS
	git init -q first
	cp -R "$PROJECT"/{Makefile,mk,include} first
	git -C first add .
	git -C first -c user.name=test -c user.email=test@example.org -c commit.gpgsign=false \
		commit -q --no-verify -m test
	make -s -C first dist

	umask 077
	git clone -q -c tar.umask=user first second
	touch -d 2001-01-01 second/Makefile second/untracked
	TZ=Asia/Tokyo make -s -C second dist
	cmp {first,second}/build/xfspack-*.tar.gz
	assert_contains "$(tar -tf first/build/*.tar.gz)" "$(xfspack --version | tr ' ' -)/Makefile"
}

@test "the Debian packages carry the version of the code" {
	assert_equal "$(head -n 1 "$PROJECT/debian/changelog" | cut -d ' ' -f 1,2 | tr -d '()')" \
		"$(xfspack --version)"
}
