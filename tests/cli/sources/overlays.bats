# What a later source does to the earlier ones.
load ../../support/common
load ../../support/trees

make_merged_usr() {
	make_files base/{usr/lib/ld.so,usr/bin/sh,etc/passwd}
	ln -s usr/lib base/lib
	ln -s /usr/bin base/bin
	archive base >base.tar
}

# layer NAME MEMBER...: writes NAME.tar. A member is PATH, DIRECTORY/ or PATH=SYMLINK_TARGET.
layer() {
	python3 - "$@" <<-'END'
		import sys, tarfile
		with tarfile.open(sys.argv[1] + ".tar", "w") as archive:
		    for word in sys.argv[2:]:
		        path, _, target = word.partition("=")
		        member = tarfile.TarInfo(path)
		        member.mode, member.linkname = 0o755, target
		        if target or path.endswith("/"):
		            member.type = tarfile.SYMTYPE if target else tarfile.DIRTYPE
		        archive.addfile(member)
	END
}

# listing ARGUMENT...: the paths in the image of these arguments, on one line.
listing() {
	xfspack build -q --log-fill zero -o listed.img "$@" && xfspack ls -R listed.img | xargs
}

# assert_in_any_order EXPECTED MEMBER...: a layer of these over lower.tar, forwards and backwards.
assert_in_any_order() {
	local -a reversed
	mapfile -t reversed < <(printf '%s\n' "${@:2}" | tac)
	layer forwards "${@:2}"
	layer backwards "${reversed[@]}"
	assert_equal "$(listing --whiteouts lower.tar forwards.tar)" "$1"
	assert_equal "$(listing --whiteouts lower.tar backwards.tar)" "$1"
}

@test "a later directory overlays earlier sources as its archive would" {
	make_files lower/{both/old,both/replaced,was-directory/child,was-file,usr/lib/x}
	make_files upper/{both/new,both/replaced,was-directory,was-file/child,lib/y}
	ln -s usr/lib lower/lib
	archive lower >lower.tar
	archive upper >upper.tar
	assert_same_image 'lower upper' 'lower.tar upper.tar'
	assert_same_image 'lower.tar upper' 'lower upper.tar'
	pack lower upper
	assert_paths both both/{new,old,replaced} lib usr usr/lib usr/lib/{x,y} was-directory \
		was-file was-file/child
	assert_equal "$(<m/both/replaced)" upper/both/replaced
}

@test "a later source's directory follows a symlink to a directory, which stays" {
	make_merged_usr
	make_files overlay/{lib/modules/m,bin/tool}
	(cd overlay && find . | cpio --quiet -o -H newc) >overlay.cpio
	archive overlay >overlay.tar
	for source in overlay overlay.tar overlay.cpio; do
		pack base.tar "$source"
		assert_paths bin etc etc/passwd lib usr usr/bin usr/bin/{sh,tool} usr/lib \
			usr/lib/{ld.so,modules,modules/m}
		assert_equal "$(readlink m/lib m/bin | xargs)" 'usr/lib /usr/bin'
		xfspack verify out.img base.tar "$source"
	done
}

@test "a symlink that leads to no directory is replaced, as is one of the same archive" {
	layer lower dangling=nowhere loop=loop file to_file=file
	layer upper dangling/ dangling/a loop/ loop/b to_file/ to_file/c real/ own=real own/ own/d
	assert_equal "$(listing lower.tar upper.tar)" \
		'dangling dangling/a file loop loop/b own own/d real to_file to_file/c'
}

@test "a later source leaves the metadata of directories that an earlier one listed" {
	need_root
	make_merged_usr
	setfattr -n user.from -v base base/etc
	archive base >base.tar
	mkdir -m 700 overlay
	(umask 077 && make_files overlay/{etc/x,lib/y,new/z})
	chown -R 1000:1000 overlay
	touch -d @5 overlay{,/etc,/lib}
	archive overlay >overlay.tar
	assert_same_image 'base.tar overlay' 'base overlay.tar'
	pack base.tar overlay
	for path in . etc usr/lib; do
		assert_stat "$path" '%a %u:%g %y' "$(stat -c '%a %u:%g %y' "base/$path")"
	done
	assert_equal "$(getfattr --only-values -n user.from m/etc)" base
	assert_stat new '%a %u' '700 1000'
	assert_stat etc/x '%a %u' '600 1000'
}

@test "a later source describes a directory that was only implied, but never the root" {
	layer lower srv/file
	mkdir -m 700 overlay
	mkdir -m 750 overlay/srv
	pack lower.tar overlay
	assert_stat srv %a 750
	assert_stat . %a 755
}

@test "layers still replace symlinks and the metadata of directories" {
	make_merged_usr
	make_files upper/{lib/y,etc/x}
	chmod 700 upper/etc
	archive upper >upper.tar
	pack --whiteouts base.tar upper.tar
	assert_stat lib %F directory
	assert_stat etc %a 700
}

@test "rules see a redirected file under its own path and under the image's" {
	make_merged_usr
	make_files overlay/lib/{key,private/a,modules/m}
	archive overlay >overlay.tar
	for source in overlay overlay.tar; do
		assert_equal "$(listing --subdir /usr/lib base.tar "$source")" \
			'key ld.so modules modules/m private private/a'
		assert_equal "$(listing --exclude /lib/key --exclude /lib/private/ \
			--exclude /usr/lib/modules --exclude bin --exclude etc base.tar "$source")" \
			'lib usr usr/lib usr/lib/ld.so'
	done
}

@test "the levels of an incremental archive give what tar -xG gives" {
	local format
	for format in gnu posix; do
		mkdir "$format" && cd "$format"
		make_files tree/{kept,gone,was_file,old_name/a,x/1,y/2,was_directory/b,d/deep/gone}
		ln -s d tree/was_link
		sleep 0.02 # tar compares times
		tar --format="$format" -g snapshot -C tree -cf 0.tar .
		# Kept, since tar takes a reused inode number for a renamed directory.
		mkdir trash && mv --backup=numbered tree/{gone,was_file,was_directory,was_link,d/deep/gone} trash
		make_files tree/{was_file/c,was_directory,was_link/e}
		mv tree/old_name tree/d/new_name
		mv tree/x tree/swap && mv tree/y tree/x && mv tree/swap tree/y
		chmod 700 tree/d
		tar --format="$format" -g snapshot -C tree -cf 1.tar .
		mkdir restored
		tar -xG -C restored -f 0.tar && tar -xG -C restored -f 1.tar
		assert_same_image '--mtime 0 0.tar 1.tar' '--mtime 0 restored'
		assert_same_image '--mtime 0 0.tar 1.tar' '--mtime 0 tree'
		cat 0.tar 1.tar | gzip >both.tar.gz
		assert_same_image '--mtime 0 both.tar.gz' '--mtime 0 tree'
		assert_refused 1 'give all levels of an incremental archive' xfspack plan 1.tar
		cd ..
	done
}

@test "a whiteout's path resolves in the lower layers, in any order of members" {
	layer lower a/f b/f b/g c/f link=b
	assert_in_any_order 'a b b/f b/g c c/f link' a=b a/.wh.f
	assert_in_any_order 'a b b/f b/g c c/f link' a=b a/.wh..wh..opq
	assert_in_any_order 'a a/f b b/f b/g c c/f link new' new=b new/.wh.f
	assert_in_any_order 'a a/f b b/g c c/f link' link/.wh.f
	assert_in_any_order 'a a/f b b/g c c/f link' link=c link/.wh.f
	assert_in_any_order 'a a/f b b/h c c/f link' link/.wh..wh..opq b/h
	assert_in_any_order 'a a/f b b/g c c/f' .wh.link link/.wh.f
}

@test "an opaque directory in place of a symlink leaves the symlink's target alone" {
	layer lower b/f link=b
	assert_in_any_order 'b b/f link' link/ link/.wh..wh..opq
}

@test "a layer's SELinux labels and overlayfs xattrs are left out" {
	local name records=''
	for name in security.selinux {trusted,user}.overlay.{opaque,origin} \
		trusted.overlay.overlay.opaque user.kept; do
		records+=" SCHILY.xattr.$name=y"
	done
	"$SUPPORT/tar_of.py" <<<"d/$records" >layer.tar
	python3 "$SUPPORT/container_images.py" of_files layout layer.tar
	for source in oci:layout '--whiteouts layer.tar'; do
		# shellcheck disable=SC2086
		pack $source
		assert_equal "$(getfattr -m - m/d | grep -v '^#' | xargs)" \
			'trusted.overlay.overlay.opaque user.kept'
	done
	pack layer.tar
	assert_equal "$(getfattr -m - m/d | grep -c '^[a-z]')" 7
}
