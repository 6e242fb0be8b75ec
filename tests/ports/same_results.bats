# Another build of the commands gives the results of those in XFSPACK_REFERENCE, byte for byte.
# Both must use the same versions of the compressors. All paths are relative, to suit a chroot.
load ../support/common

setup_file() {
	mkdir "$BATS_FILE_TMPDIR/inputs"
	cd "$BATS_FILE_TMPDIR/inputs" || return
	"$SUPPORT/fixed_tar.py" >fixed.tar

	mkdir -p tree/{efi/EFI/boot,etc,names,var}
	seq 90000 | tee tree/efi/EFI/boot/bootx64.efi tree/var/numbers >tree/var/copy
	touch tree/efi/{'long name with é and 😀.conf',ΑΒΓ,UPPER.TXT}
	(cd tree/names && touch é $'e\xcc\x81' $'latin-\xe9' $'\xff\xfe' 😀 $'new\nline' "$(printf 'é%.0s' {1..120})")
	ln -s $'target-\xe9' tree/names/é-link
	ln tree/var/numbers tree/names/hard-é
	printf 'root:x:0:0::/:/bin/sh\nrené:x:1234:5678::/:/bin/sh\n' >tree/etc/passwd
	printf 'root:x:0:\nstaff:x:5678:\n' >tree/etc/group
	touch -d 1969-12-31T23:59:58.25Z tree/var/copy
	touch -d 2106-03-01T00:00:00Z tree/var/numbers
	LC_ALL=C.UTF-8 tar -C tree --format=pax -cf tree.tar .

	"$XFSPACK_REFERENCE/xfspack" build -q -o fixed.img --dedupe --free 8M fixed.tar
	"$XFSPACK_REFERENCE/xfspack" build -q -o tree.img tree
}

setup() {
	cd "$BATS_TEST_TMPDIR" && cp -a "$BATS_FILE_TMPDIR/inputs/." .
}

# ends_alike STATUS COMMAND ARGUMENT...: both builds end so, print the same, and write the same
# files to ./out, where those of the build under test remain. INPUT names a file to pipe in.
ends_alike() {
	local build status
	for build in "$XFSPACK_REFERENCE" "$XFSPACK_BUILD"; do
		rm -rf expected
		[[ ! -d out ]] || mv out expected
		mkdir out
		status=0
		"$build/$2" "${@:3}" < <(cat "${INPUT:-/dev/null}") >out/stdout 2>out/stderr || status=$?
		((status == $1)) || fail "$build/${*:2}: status $status" "$(<out/stderr)" || return
	done
	diff -r --no-dereference expected out | head -n 20
	((PIPESTATUS[0] == 0)) || fail "differs: ${*:2}"
}

# A summary for people is left out, since it tells how long the work took.
same() {
	case $1 in
	build | disk) ends_alike 0 xfspack "$1" -q "${@:2}" ;;
	*) ends_alike 0 xfspack "$@" ;;
	esac
}

@test "each output format, written and read back" {
	local format
	for format in raw qcow2 'qcow2 --compress=zlib' 'qcow2 --compress=zstd' vhd vmdk simg zstd; do
		read -ra words <<<"$format"
		same build -o out/image --format "${words[@]}" fixed.tar
		mv out/image .
		same verify image fixed.tar
		same build -o - --format "${words[@]}" tree.tar
	done
}

@test "block maps, hash trees, external logs and realtime sections" {
	same build -o out/image --bmap out/bmap fixed.tar
	same build -o out/image --verity out/hashes --size 200M fixed.tar
	mv out/{image,hashes} .
	same verify --verity hashes image
	same build -o out/image -l logdev=out/log,size=16m -r rtdev=out/rt,size=32m tree
}

@test "disks with FAT, dm-verity, ready images and names outside ASCII" {
	local options
	for options in '--format vmdk' '--sector-size 4096 --format qcow2'; do
		read -ra words <<<"$options"
		same disk -o out/disk "${words[@]}" --arch arm64 --part /efi --part /,verity \
			--part /var,label=é😀 --part image:fixed.img tree
		mv out/disk .
		same info --json disk
		same verify disk
	done
	same disk -o out/disk --arch arm64 --part /efi,size=16M --part / tree
	mv out/disk .
	same verify --arch arm64 --part /efi,size=16M --part / disk tree
}

@test "archives of each format and compression, as files and on a pipe" {
	local format compressor
	for format in gnu pax; do
		LC_ALL=C.UTF-8 tar -C tree --format=$format -cf names.tar .
		LC_ALL=C.UTF-8 same build -o out/image names.tar
	done
	LC_ALL=C bsdtar -C tree --format=pax -cf names.tar . 2>/dev/null
	same build -o out/image names.tar
	for format in newc crc odc bin; do
		(cd tree && find names efi -print0 | cpio --quiet -0oH $format) >names.cpio
		same build -o out/image names.cpio
	done
	for compressor in gzip zstd 'xz -T2 --block-size=200K' lz4 bzip2 lzip compress; do
		$compressor -c <tree.tar >packed
		same build -o out/image packed
		INPUT=packed same build -o out/image -
	done
}

@test "directories, container images and mtree manifests" {
	same build -o out/image --dedupe tree
	python3 "$SUPPORT/container_images.py" of_files layout fixed.tar tree.tar
	same build -o out/image oci:layout
	xfspack build -q -o moved.img --to /tree tree
	same manifest moved.img
	cp out/stdout manifest
	same build -o out/image mtree:manifest
}

@test "rules, with their text files in UTF-16" {
	printf '/names/é\n' | iconv -f UTF-8 -t UTF-16 >excludes
	printf '/var/😀 c 620 rené staff 4 64 0 1 3\n/var/copy f 755 0 0 - - - - -\n|xattr cap_net_raw+ep\n' |
		iconv -f UTF-8 -t UTF-16 >table
	printf '/.* system_u:object_r:default_t:s0\n/(etc|var)/[a-n].* -- system_u:object_r:etc_t:s0\n' >contexts
	same build -o out/image --exclude-from excludes --device-table table --file-contexts contexts \
		--id-offset 100000 --mtime 2040-02-29T12:00:00Z tree --to /opt --chown rené:staff tree.tar
}

@test "images as sources and as bases" {
	same build -o out/image fixed.img
	same build -o out/image -b size=1024 -m metadir=1,uquota fixed.img tree.img
	same build -o out/image --base fixed.img --dedupe --exclude '/directories/2500/name-1*' fixed.tar tree
	mv out/image second.img
	same build -o out/image.simg --base second.img --verity out/hashes second.img --to /more tree
}

@test "the reading commands" {
	local image
	for image in fixed.img tree.img; do
		same info --json $image
		same ls -lR $image
		same export $image
		same manifest --json $image
		same map --svg $image
	done
	same stat fixed.img /files/copy
	same cat fixed.img /files/sparse
	ends_alike 1 xfspack diff fixed.img tree.img
	same extract tree.img out/tree
	assert_equal "$(stat -c %y out/tree/var/*)" "$(stat -c %y tree/var/*)"
}

@test "sizes and offsets past 32 bits" {
	echo end | dd of=tree/huge bs=1G seek=5 status=none
	same build -o out/image.qcow2 --size 5T -l size=64m tree
	mv out/image.qcow2 .
	same verify image.qcow2 tree
	same stat image.qcow2 /huge
	same export image.qcow2
	mv out/stdout huge.tar
	same build -o out/image huge.tar
	same disk -o out/disk.simg --arch arm64 --part empty,size=5G --part / tree
	mv out/disk.simg .
	same ls -lR disk.simg
}

@test "times after 2038" {
	local format
	touch -d 2100-03-01T00:00:00Z tree/etc/passwd
	for format in newc odc bin; do
		echo tree/etc/passwd | cpio --quiet -oH $format >late.cpio
		same build -o out/image late.cpio
	done
	echo './late type=dir mode=755 uid=0 gid=0 time=9000000000.5' >manifest
	same build -o out/image mtree:manifest tree
	mv out/image .
	same export image
}

@test "the images of 0.1.0" {
	local image
	tar -xf "$PROJECT/tests/cli/compatibility/0.1/images.tar.xz"
	for image in default.qcow2 shared.img newest.img striped.img; do
		same verify $image
		same build -o out/image --base $image $image tree
	done
}

@test "mkfs.xfspack" {
	printf 'boot\n0 0\nd--755 0 0\né ---644 1 2 tree/var/numbers\n$\n' >proto
	SOURCE_DATE_EPOCH=1 ends_alike 0 mkfs.xfspack -d file,size=300m -p proto \
		-m uuid=01234567-89ab-cdef-0123-456789abcdef out/image
}
