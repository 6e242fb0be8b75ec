#!/usr/bin/env bats
# Entries that a program adds from memory.

load ../../support/common
load ../../support/trees

pack_calls() {
	need_kernel
	memory_entries out.img "$@" && mount_image out.img m ro
}

@test "with no source the image holds an empty root" {
	pack_calls
	assert_paths
	assert_stat . '%a %u:%g %Y' '755 0:0 0'
}

@test "every kind of entry and change arrives" {
	pack_calls file etc/motd 0600 hello directory /tmp 01777 symlink link etc/motd \
		link again etc/motd special char 0 1 3 special block 1 8 2 special fifo 2 0 0 \
		special socket 3 0 0 zeros hole 0x10000000000 \
		owner again 5 6 owner link 7 8 permissions etc/motd 04750 mtime etc 1000 5 \
		xattr again user.b old xattr again user.a '' xattr again user.b new implied-time 42
	diff - <(cd m && stat -c '%n %A %u:%g %Hr:%Lr %.9Y' -- *) <<-'END'
		again -rwsr-x--- 5:6 0:0 42.000000000
		block brw-r----- 0:0 8:2 42.000000000
		char crw-r----- 0:0 1:3 42.000000000
		etc drwxr-xr-x 0:0 0:0 1000.000000005
		fifo prw-r----- 0:0 0:0 42.000000000
		hole -rw------- 0:0 0:0 42.000000000
		link lrwxrwxrwx 7:8 0:0 42.000000000
		socket srw-r----- 0:0 0:0 42.000000000
		tmp drwxrwxrwt 0:0 0:0 42.000000000
	END
	assert_equal "$(<m/link)" hello
	assert_stat etc/motd %h 2
	assert_stat hole '%s %b' '1099511627776 0'
	assert_equal "$(getfattr -d m/etc/motd | xargs)" '# file: m/etc/motd user.a= user.b=new'
}

@test "entries take their turn among the sources, and rules reach them" {
	make_files tree/{a,b}
	make_files last/c
	archive last >last.tar
	pack_calls exclude '*.tmp' file a 0644 early descriptor tree file b 0644 late \
		file c 0644 early file x.tmp 0644 x link d a descriptor last.tar
	assert_paths a b c d
	assert_equal "$(cat m/{a,b,c,d})" $'tree/a\nlatelast/c\ntree/a'
}

@test "entries give the same image as an archive of them" {
	echo 'etc/motd data=hello' | "$SUPPORT/tar_of.py" >motd.tar
	memory_entries first.img file etc/motd 0644 hello
	memory_entries second.img source motd.tar
	cmp first.img second.img
}

@test "a wrong argument is a usage error at once" {
	assert_refused 2 'beyond 07777' memory_entries out.img file a 0100644 x
	assert_refused 2 'is empty' memory_entries out.img directory '' 0755
	assert_refused 2 'is empty' memory_entries out.img symlink a ''
	assert_refused 2 'not a type' memory_entries out.img special a 4 0 0
	assert_refused 2 'no device number' memory_entries out.img special a 2 1 0
	assert_refused 2 nanoseconds memory_entries out.img mtime / 0 1000000000
}

@test "an entry that cannot be is named" {
	assert_refused 1 "a: hard link to 'b', which does not exist" memory_entries out.img link a b
	assert_refused 1 'which is a directory' memory_entries out.img link a /
	assert_refused 1 'a: cannot be changed' memory_entries out.img owner a 1 1
	assert_refused 1 "../a: '..'" memory_entries out.img file ../a 0644 x
	assert_refused 1 'a: device number is 512:0' memory_entries out.img special a 0 512 0
	[[ ! -e out.img ]]
}

@test "a handle writes the same image again, but takes no more sources or rules" {
	memory_entries second.img file a 0644 x write first.img
	cmp first.img second.img
	assert_refused 2 'must come before' memory_entries out.img write first.img file a 0644 x
	assert_refused 2 'must come before' memory_entries out.img write first.img exclude a
}

@test "a file from a read callback gives the image that a real file would" {
	mkdir tree
	python3 -c 'open("tree/data", "wb").write((bytes(range(251)) * 20000)[:5000001])'
	xfspack build -q --owner 0:0 --mtime 0 -o expected.img tree
	file_callback a.img 5000001
	cmp expected.img a.img
	assert_refused 1 'data: its read function failed: Network is down' file_callback a.img 5000001 4000000
	cmp expected.img a.img
}
