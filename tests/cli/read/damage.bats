#!/usr/bin/env bats
# verify finds what xfs_repair finds. `write -d` keeps the checksum valid, and `write -c` does not.

load ../../support/common
load images

setup_file() {
	cd "$BATS_FILE_TMPDIR" || return
	mkdir tree
	python3 "$SUPPORT/varied_tree.py" tree
	python3 - <<-'EOF'
		import tarfile
		member = tarfile.TarInfo("many")
		member.pax_headers = {f"SCHILY.xattr.user.{n}": "v" * 200 for n in range(60)}
		other = tarfile.TarInfo("long")
		other.pax_headers = {"SCHILY.xattr.user.long": "v" * 9000}
		with tarfile.open("more.tar", "w") as archive:
		    archive.addfile(member)
		    archive.addfile(other)
	EOF
	xfspack build -q --dedupe --log-fill zero -m rmapbt=1 --size 64M -d agcount=2 -o sound.img \
		tree more.tar
	export SOUND=$PWD/sound.img
}

@test "the undamaged image passes" {
	assert_sound "$SOUND"
	run -0 xfspack verify "$SOUND"
	assert_equal "$output" "$SOUND: sound"
}

@test "damaged superblocks" {
	try_damage "$SOUND" <<-'EOF'
		superblock: wrong checksum|sb 0|write -c fname "x"
		superblock: the count of free blocks is 5,|sb 0|write -d fdblocks 5
		superblock: the count of inodes is 6400,|sb 0|write -d icount 6400
		superblock: the count of free inodes is 99,|sb 0|write -d ifree 99
		still being made|sb 0|write -d inprogress 1
		unknown feature: compatible bits 0x10|sb 0|write -d features_compat 0x10
		unknown feature: features2 bits 0x4|sb 0|write -d features2 0x18e|write -d bad_features2 0x18e
		unknown feature: version bits 0x200|sb 0|write -d versionnum 0xbeb5
		unknown feature: flag bits 0x1|sb 0|write -d flags 1
		the realtime bitmap inode is 4000|sb 0|write -d rbmino 4000
		the root inode is 192|sb 0|write -d rootino 192
		3 AGs of 8192 blocks|sb 0|write -d agcount 3
		not whole stripe units of 3|sb 0|write -d unit 3|write -d width 6|write -d versionnum 0xbdb5
		AG 1: superblock: the magic number|sb 1|write -d magicnum 0
		AG 1: superblock: it differs from the primary in the AG size|sb 1|write -d agblocks 5000
		strict:differs from the primary in the log stripe unit|sb 1|write -d logsunit 8192
		strict:the superblock denies any|sb 0|write -d versionnum 0xb4a5
	EOF
}

@test "damaged AG headers" {
	try_damage "$SOUND" <<-'EOF'
		AG 0: AGF: wrong checksum|agf 0|write -c longest 1
		AG 1: AGF: its AG number is 0|agf 1|write -d seqno 0
		AGF: the count of free blocks is 7|agf 0|write -d freeblks 7
		AGF: the longest free run is 7|agf 0|write -d longest 7
		AGF: the count of tree blocks is 77|agf 0|write -d btreeblks 77
		AGF: the size of the reverse-mapping tree is 77|agf 0|write -d rmapblocks 77
		AGFL: the AGF counts 1 blocks|agf 0|write -d flcount 1
		AGFL: block 0/9999999, length 1, is out of bounds|agfl 0|write -d bno[1] 9999999
		AGI: it has the UUID of another|agi 1|write -d uuid 11111111-2222-3333-4444-555555555555
		AGI: the count of inodes is 6400|agi 0|write -d count 6400
		AGI: the size of the inode tree is 9|agi 0|write -d ino_blocks 9
		AGI: unlinked list 3 is not empty|agi 0|write -d unlinked[3] 131
	EOF
}

@test "damaged B+trees" {
	try_damage "$SOUND" <<-'EOF'
		its owner is 1, not 0|agf 0|addr bnoroot|write -d owner 1
		its own address is 8|agf 0|addr cntroot|write -d bno 8
		strict:the last block of level 0 has a right sibling|agf 0|addr bnoroot|write -d rightsib 9
		neither free nor in use|agf 1|addr bnoroot|write -d numrecs 0
		the free-space trees disagree|agf 1|addr cntroot|write -d recs[1].blockcount 1
		its level is 0, not 1|agf 0|write -d bnolevel 2
		its count of free inodes is 3|agi 0|addr root|write -d recs[1].freecount 3
		the inode tree lists it as free|agi 0|addr root|write -d recs[1].free 0x10
		inode tree: block 0/|agi 0|addr root|write -d recs[2].startino 64
		the free-inode tree disagrees|agi 1|addr free_root|write -d numrecs 0
		has 2 owners that may share it, not 3|agf 0|addr refcntroot|write -d recs[1].refcount 3
		has 2 owners that may share it, not 1|agf 0|addr refcntroot|write -d numrecs 0
		reverse-mapping tree: |agf 0|addr rmaproot|addr ptrs[2]|write -d recs[5].owner 9999
		strict:key 2 is not the lowest|agf 0|addr rmaproot|write -d keys[2].startblock 1
		high key 1 is not the highest|agf 0|addr rmaproot|write -d keys[1].startblock_hi 1
		it has 2 entries, not 84 to 168|agf 0|addr rmaproot|addr ptrs[1]|write -d numrecs 2
		its left sibling is wrong|path /holes|addr u3.bmbt.ptrs[2]|write -d leftsib 5
		key 2 is not the lowest|path /holes|write -d u3.bmbt.keys[2].startoff 3
		its owner is 5|path /holes|addr u3.bmbt.ptrs[1]|write -d owner 5
	EOF
}

@test "damaged inodes" {
	try_damage "$SOUND" <<-'EOF'
		): wrong checksum|path /twin|write -c core.uid 5
		its own number is 5|path /twin|write -d v3.inumber 5
		/twin (inode|path /twin|write -d core.nblocks 9999
		its link count is 3, not 2|path /small|write -d core.nlinkv2 3
		its link count is 9, not 3|path /deep|write -d core.nlinkv2 9
		has no known file type|path /twin|write -d core.mode 0644
		it should be in use, but is free|path /fifo|write -d core.mode 0
		fork format 1 does not suit|path /twin|write -d core.format 1
		its size is negative|path /twin|write -d -- core.size -5
		is out of bounds|path /small|write -d u3.bmx[0].startblock 999999
		belongs to both inode|path /small|write -d u3.bmx[0].startblock 128|path /far|write -d u3.bmx[0].startblock 128
		both free space and inode|path /small|write -d u3.bmx[0].startblock 16000
		overlaps the extent before it|path /far|write -d u3.bmx[1].startoff 0
		belongs to both inode|path /twin|write -d v3.reflink 0
		the count of extents is 300|path /holes|write -d core.nextents 300
		flags 0x1 suit neither|path /void|write -d core.realtime 1
		an extent size hint of 16 blocks|path /void|write -d core.extsize 16
		it has no attribute fork, but gives format 0|path /void|write -d core.aformat 0
		it is on an unlinked list|path /void|write -d next_unlinked 5
		strict:ahead of the log|path /void|write -d v3.lsn 0x900000000
		the symlink target holds a NUL|path /near|write -d core.size 20
		symlink target: block 0: its owner is 5|path /remote|dblock 0|write -d owner 5
	EOF
}

@test "damaged directories" {
	try_damage "$SOUND" <<-'EOF'
		which is not in use|path /short|write -d u3.sfdir3.list[0].inumber.i4 9000
		no path leads to it|path /short|write -d u3.sfdir3.list[0].inumber.i4 9000
		has file type 7, but its inode has 1|path /short|write -d u3.sfdir3.list[0].filetype 7
		'short/..' leads to inode 131|path /short|write -d u3.sfdir3.hdr.parent.i4 131
		is not a legal name|path /short|write -d u3.sfdir3.list[0].name "entry/00000"
		is there twice|path /short|write -d u3.sfdir3.list[0].name "entry-00001"
		the offset of entry 1 is out of order|path /short|write -d u3.sfdir3.list[1].offset 8
		is not that of 'Entry-00001'|path /block|dblock 0|write -d bu[3].name "Entry-00001"
		its tag is 8|path /block|dblock 0|write -d bu[3].tag 8
		the entry '.' is wrong|path /block|dblock 0|write -d bu[0].inumber 131
		longest gaps is wrong|path /block|dblock 0|write -d bhdr.bestfree[0].length 16
		the count of stale hashes is 1|path /block|dblock 0|write -d btail.stale 1
		/leaf (inode|path /leaf|dblock 1|write -c dhdr.hdr.owner 5
		leads to no entry of its own|path /leaf|dblock 8388608|write -d lents[5].address 1
		the free index is wrong about data block 1|path /leaf|dblock 8388608|write -d lbests[1] 8
		strict:its size is 4096, not 8192|path /leaf|write -d core.size 4096
		key 0 is not the last hash|path /node|dblock 8388608|write -d nbtree[0].hashval 5
		its previous sibling is 7|path /node|dblock 8388610|write -d lhdr.info.hdr.back 7
		its count of used slots is 1|path /node|dblock 16777216|write -d fhdr.nused 1
	EOF
}

@test "damaged attributes" {
	try_damage "$SOUND" <<-'EOF'
		attributes: entry 0 lies beyond|path /small|write -d a.sfattr.list[0].valuelen 200
		attributes: their size is|path /small|write -d a.sfattr.hdr.count 1
		the hash is not that of|path /attributes|ablock 0|write -d entries[0].hashval 1
		the count of used bytes is 4|path /attributes|ablock 0|write -d hdr.usedbytes 4
		overlap others|path /attributes|ablock 0|write -d entries[0].nameidx 80
		key 0 is not the last hash|path /many|ablock 0|write -d btree[0].hashval 5
		strict:the value of 'long': block 2: its offset is 1|path /long|ablock 2|write -d hdr.offset 1
	EOF
}

@test "findings come as JSON, with the path" {
	cp --sparse=always "$SOUND" a.img
	edit a.img 'path /deep/er/est' 'write -d core.nlinkv2 7'
	run -1 --separate-stderr xfspack verify --json a.img
	assert_equal "$(jq -c '[.sound, (.findings[] | .path, .message)]' <<<"$output")" \
		'[false,"/deep/er/est","its link count is 7, not 2"]'
}

@test "a directory that holds its ancestor ends each walk" {
	cp --sparse=always "$SOUND" a.img
	edit a.img 'path /deep/er' "write -d u3.sfdir3.list[0].inumber.i4 $(xfspack stat --json a.img deep | jq .inode)"
	assert_refused 1 'has two names' xfspack ls -R a.img
	assert_refused 1 'has two names' xfspack export a.img
	assert_refused 1 'has two names' xfspack diff a.img "$SOUND"
	verify_finds a.img 'the count of its names is 2, not 1'
}

@test "findings come in the same order for any number of threads, and stop at the same one" {
	mkdir tree
	(cd tree && seq 5000 | xargs touch)
	xfspack build -q -o many.img tree
	for step in 50 3; do
		python3 - "$step" <<-'EOF'
			import sys
			image = bytearray(open("many.img", "rb").read())
			files = [at for at in range(0, len(image), 512) if image[at:at + 3] == b"IN\x81"]
			for at in files[::int(sys.argv[1])]:
			    image[at + 500] ^= 1
			open("damaged.img", "wb").write(image)
		EOF
		run -1 --separate-stderr xfspack verify -j1 damaged.img
		local expected=$output
		assert_equal "$(grep -c 'wrong checksum' <<<"$output")" $((step == 3 ? 1000 : 100))
		for jobs in 2 9; do
			run -1 --separate-stderr xfspack verify -j "$jobs" damaged.img
			assert_equal "$output" "$expected"
		done
	done
}
