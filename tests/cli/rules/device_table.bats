#!/usr/bin/env bats
# --device-table.

load ../../support/common
load ../../support/trees

make_tree() {
	make_files tree/{bin/ping,bin/su,dev/console,home/ann/a/b}
	mkdir tree/etc
	echo ann:x:1000:1000::/home/ann: >tree/etc/passwd
	printf '%s\n' tty:x:5: ann:x:1001: >tree/etc/group
	ln -s /bin/su tree/home/ann/link
	ln -s bin tree/sbin
}

@test "devices, ranges, FIFOs, sockets and directories are made" {
	make_tree
	cat >table <<-'END'
		# name        type mode uid  gid major minor start inc count
		/dev/console  c    600  root tty 5     1     -     -   -
		/dev/hda      b    640  0    6   3     0     0     0   1
		/dev/hda      b    640  0    6   3     1     1     1   2
		/dev/mtd      c    660  0    0   90    1     6     2   3
		/dev/ttyS     c    640  0    5   4     64    0     1   1  # as Yocto writes it
		/dev/initctl  p    600  0    0   -     -     -     -   -
		/dev/log      s    666  0    0
		/var/run/     d    1777
	END
	SOURCE_DATE_EPOCH=99 pack --device-table table tree
	diff - <(cd m && stat -c '%n %A %u:%g %Hr:%Lr %Y' dev/* var var/*) <<-'END'
		dev/console crw------- 0:5 5:1 99
		dev/hda brw-r----- 0:6 3:0 99
		dev/hda1 brw-r----- 0:6 3:1 99
		dev/hda2 brw-r----- 0:6 3:2 99
		dev/initctl prw------- 0:0 0:0 99
		dev/log srw-rw-rw- 0:0 0:0 99
		dev/mtd6 crw-rw---- 0:0 90:1 99
		dev/mtd7 crw-rw---- 0:0 90:3 99
		dev/mtd8 crw-rw---- 0:0 90:5 99
		dev/ttyS0 crw-r----- 0:5 4:64 99
		var drwxr-xr-x 0:0 0:0 99
		var/run drwxrwxrwt 0:0 0:0 99
	END
}

@test "entries are changed, after --owner and before --id-offset" {
	make_tree
	cat >table <<-'END'
		/sbin/su      f 4755 0   -   - - - - -
		/bin/absent   F 4755 0   0   - - - - -
		/sbin         d 711  3   3   - - - - -
		/home/ann     r -1   ann ann - - - - -
	END
	echo '/home/ann/a r 700 - -' >second
	pack --id-offset 10 --device-table table --device-table second --owner 7:7 tree
	assert_stat bin/su '%a %u:%g %s' '4755 10:17 12'
	assert_stat bin '%a %u' '711 13'
	assert_stat sbin '%F %u' 'symbolic link 17'
	assert_stat home '%a %u' '755 17'
	assert_stat home/ann '%a %u:%g' '755 1010:1011'
	assert_stat home/ann/link '%a %u' '777 1010'
	assert_stat home/ann/a/b '%a %u' '700 1010'
	[[ ! -e m/bin/absent ]]
}

@test "a new mode sets the mask of an ACL, as chmod does" {
	echo 'file SCHILY.acl.access=u::rw,u:7:rwx,g::r,m::rwx,o::r' | "$SUPPORT/tar_of.py" >acl.tar
	echo '/file f 510 0 0' >table
	pack --device-table table acl.tar
	assert_equal "$(acl_of m/file)" 'user::r-x user:7:rwx group::r-- mask::--x other::---'
}

@test "|xattr lines give the bytes that setcap gives" {
	need_kernel
	local number=0 text
	local texts=('cap_net_raw+ep' 'CAP_CHOWN,cap_checkpoint_restore=i cap_kill+p' '=p cap_bpf-p'
		'cap_sys_admin+p cap_sys_admin+e-i' "$(capsh --decode=0x1555555555 | cut -d= -f2)=eip")
	for text in "${texts[@]}"; do
		make_files "tree/$((++number))"
		printf '/%s f 755 0 0\n' "$number"
		tr ' ' '\n' <<<"$text" | sed 's/^/|xattr /'
	done >table
	printf '%s\n' '/absent F 755 0 0' '|xattr cap_kill+p' >>table
	xfspack build -q --size 64M -o out.img --device-table table tree
	mount_image out.img m
	for number in "${!texts[@]}"; do
		touch m/expected
		# libcap's "all" is the running kernel's, which may know fewer or more than ours.
		setcap "${texts[number]/#=p/$(seq -s, 0 40)=p}" m/expected
		cmp <(getfattr --only-values -n security.capability m/expected) \
			<(getfattr --only-values -n security.capability "m/$((number + 1))")
	done
}

@test "a table reads the same however it was saved" {
	make_tree
	printf '%s\n' '/dev/null c 666 0 tty 1 3 - - -' '/bin/ping f 755 0 0' '|xattr cap_net_raw+p' >clean
	printf '\xef\xbb\xbf/dev/null\tC\t0666 0 tty 1 3\r\n\r\n  /bin/ping f 755 0 0 \r\n\t|xattr cap_net_raw+p' >windows
	{ printf '\xfe\xff' && iconv -t UTF-16BE clean; } >wide
	assert_same_image '--device-table clean tree' '--device-table windows tree'
	assert_same_image '--device-table clean tree' '--device-table wide tree'
}

@test "type l changes a symlink's owner, and not what it leads to" {
	make_files tree/file
	ln -s file tree/link
	echo '/link l 777 5 6 - - - - -' >table
	pack --owner 0:0 --device-table table tree
	assert_stat link '%u:%g %a' '5:6 777'
	assert_stat file %u:%g 0:0
}

@test "each error gives the file, the line and the cause" {
	make_tree
	while IFS=';' read -r lines cause; do
		printf '# comment\n\n%b\n' "$lines" >table
		assert_refused 1 "table:$cause" xfspack plan --device-table table tree
	done <<-'END'
		/dev/x;3: expected a name, a type and a mode
		/dev/x q 777 0 0;3: type 'q'
		/dev/x l 777 0 0;3: /dev/x: no source has this symlink
		/etc l 777 0 0;3: /etc: is not a symlink
		/dev/x c;3: the mode is missing
		/dev/x c 689 0 0 1 1;3: mode '689'
		/dev/x c 17777 0 0 1 1;3: mode '17777'
		/dev/x c 600 0 0 1;3: a device needs a major and a minor
		/dev/x c 600 0 0 0x1 1;3: major '0x1'
		/dev/x c 600 0 0 512 1;3: device number is 512:1
		/dev/x c 600 0 0 1 262140 0 2 3;3: device number is 1:262144
		/dev/x c 600 0 0 1 1 - - - 5;3: '5' follows the last
		/dev/x p 600 0 0 - - 0 1 49000000;3: the counts add up to more than the limit of 1000000
		/dev/x p 600 daemon 0;3: /dev/x: user 'daemon' is not in the image's /etc/passwd
		/dev/x p 600 0 4294967295;3: /dev/x: group id 4294967295 is too large
		/../x p 600 0 0;3: /../x: '..'
		/etc c 600 0 0 1 1;3: /etc: a directory is in its place
		/bin/su d 755 0 0;3: /bin/su: exists, and is not a directory
		/bin/sh f 755 0 0;3: /bin/sh: no source has this file
		/bin f 755 0 0;3: /bin: is not a regular file
		/srv r 755 0 0;3: /srv: no source has this directory
		|xattr cap_kill+p;3: |xattr must follow
		/bin/su f 755 0 0\n|xattr cap_fly+p;4: 'cap_fly' is not a capability
		/bin/su f 755 0 0\n|xattr cap_kill;4: 'cap_kill' must end in flags
		/bin/su f 755 0 0\n|xattr cap_kill+ep\n|xattr cap_chown+p;5: cap_chown+p: either all
	END
}
