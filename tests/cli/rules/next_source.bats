#!/usr/bin/env bats
# --to, --chown and --chmod, and file: sources.

load ../../support/common
load ../../support/trees

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	make_files base/usr/lib/libc base/etc/motd app/bin/run app/README
	ln -s usr/lib base/lib
	echo 'app:x:700:701::/:' >base/etc/passwd
	echo 'staff:x:50:' >base/etc/group
}

@test "--to places a directory and an archive alike, and only the next source" {
	chmod 750 app
	archive app >app.tar
	assert_same_image '--to /opt/app app base' '--to opt/app/ app.tar base'
	pack --to /opt/app app base
	assert_paths etc etc/group etc/motd etc/passwd lib opt opt/app opt/app/README opt/app/bin \
		opt/app/bin/run usr usr/lib usr/lib/libc
	assert_stat opt '%a %u:%g %Y' '755 0:0 0'
	assert_stat opt/app %a 750
	xfspack verify -q out.img --to /opt/app app base
	xfspack verify -q --to /opt/app out.img app.tar base
	assert_refused 1 differences xfspack verify out.img app base
}

@test "--to follows the symlinks of earlier sources" {
	pack base --to /lib/modules app
	assert_stat lib %F 'symbolic link'
	cmp m/usr/lib/modules/README app/README
}

@test "the hard links and symlinks of an archive stay within its --to" {
	ln app/README app/copy
	ln -s /etc app/escape
	make_files late/escape/motd late/etc/other
	tar -cf app.tar -C app . -C ../late etc escape/motd
	pack base --to /opt app.tar
	assert_stat opt/copy %h 2
	cmp m/etc/motd base/etc/motd
	cmp m/opt/etc/motd late/escape/motd
}

@test "patterns and --subdir see the paths that --to gives" {
	archive app >app.tar
	for source in app app.tar; do
		pack --exclude /opt/bin --exclude /README --to /opt "$source"
		assert_paths opt opt/README
		pack --subdir /opt/bin --to /opt "$source"
		assert_paths run
	done
}

@test "file: takes one file as it is" {
	archive app >app.tar
	ln -s app.tar link
	pack base --to /srv/a.tar --chown 3:4 --chmod 600 file:link --to /lib/ file:app.tar \
		--to /etc/motd file:app/README
	cmp m/srv/a.tar app.tar
	assert_stat srv/a.tar '%a %u:%g' '600 3:4'
	assert_stat srv '%a %u:%g' '755 0:0'
	cmp m/usr/lib/app.tar app.tar
	cmp m/etc/motd app/README
}

@test "file: refuses what is ambiguous" {
	assert_refused 2 'with --to' xfspack plan file:app/README
	assert_refused 1 'is a directory' xfspack plan base --to /etc file:app/README
	assert_refused 1 'is a directory' xfspack plan base --to /lib file:app/README
	assert_refused 1 'needs a regular file' xfspack plan --to /x file:app
	assert_refused 2 'both a source and the output' xfspack build -o app/README --to /x file:app/README
}

@test "--chown takes the image's names, wins over --owner, and spares existing directories" {
	make_files app/etc/app.conf
	echo x >note
	pack --owner 1:2 --chown :9 --to /early/ file:note base --chown app:staff app \
		--chown 8 --to /late/ file:note
	assert_stat etc/app.conf %u:%g 700:50
	assert_stat bin %u:%g 700:50
	assert_stat etc %u:%g 1:2
	assert_stat . %u:%g 1:2
	assert_stat early/note %u:%g 1:9
	assert_stat late/note %u:%g 8:2
	assert_refused 1 "app: --chown: user 'daemon' is not in the image's /etc/passwd" \
		xfspack plan base --chown daemon app
}

@test "--chmod does what chmod does" {
	need_root # to copy files of mode 0
	local mode start
	for start in 0 644 750 4711 2775 1777 6070 421; do
		install -D /dev/null "modes/f$start"
		mkdir "modes/d$start"
		chmod "0000$start" "modes/f$start" "modes/d$start"
	done
	ln modes/f421 modes/hard
	ln -s f0 modes/soft
	for mode in 644 00755 2750 u=rwX,go=rX a-x,a+X +x -w =r g=u o=g,u-o ug+s,o+t u=rw+x-r go= \
		=755 +4000 -6000 g-s a=t u=g,g=o,o=u; do
		rm -rf expected
		cp -a modes expected
		(umask 0 && find expected ! -type l ! -name hard -exec chmod -- "$mode" {} +)
		assert_same_image "--chmod=$mode modes" expected || fail "$mode"
	done
}

@test "checkouts under any umask give the same bytes" {
	local mask
	for mask in 002 077; do
		(umask "$mask" && make_files "$mask/bin/run" && echo same | tee "$mask/bin/run" >"$mask/doc" &&
			chmod +x "$mask/bin/run")
	done
	assert_same_image '--chmod u=rwX,go=rX --mtime 0 002' '--chmod u=rwX,go=rX --mtime 0 077'
	pack --chmod u=rwX,go=rX 077
	assert_stat bin/run %a 755
	assert_stat doc %a 644
}

@test "wrong values, repeats and a missing source are wrong usage" {
	local option
	for option in --to=/x --chown=0:0 --chmod=644; do
		assert_refused 2 'none follows it' xfspack plan base "$option"
		assert_refused 2 'twice for one source' xfspack plan "$option" "$option" base
	done
	xfspack build -q -o out.img base
	assert_refused 2 'none follows it' xfspack verify --to /x out.img
	for option in 8 u u+q 17777 'u+r,' ,u+r u=755; do
		assert_refused 2 'is not a mode' xfspack plan --chmod "$option" base
	done
	for option in : a: a:b:c 4294967295:0 -1:0; do
		assert_refused 2 'is not USER:GROUP' xfspack plan --chown "$option" base
	done
	assert_refused 2 "'..'" xfspack plan --to /a/../.. base
	assert_refused 1 'not a directory' xfspack plan base --to /etc/motd/x app
}

@test "thousands of sources need few descriptors" {
	local -a sources
	local i
	mkdir many
	archive app >app.tar
	for i in {1..400}; do
		sources+=(--to "/d$i" app --to "/t$i" app.tar --to "/f$i" file:app/README)
	done
	(ulimit -n 200 && xfspack build -q -j 4 -o out.img "${sources[@]}" &&
		xfspack verify -q out.img "${sources[@]}")
	assert_equal "$(xfspack cat out.img t400/README)" app/README
}
