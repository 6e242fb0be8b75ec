#!/usr/bin/env bats
# Container images: those of umoci and skopeo, the choice among several, and faulty ones.

load ../../support/common
load archive

# make_image KIND: writes the layout ./KIND.
make_image() {
	python3 "$SUPPORT/container_images.py" "$1" "$1"
}

# assert_chooses TEXT ARGUMENT...: the image is that of one file, "which", with this text.
assert_chooses() {
	printf %s "$1" >which
	tar --owner=0 --group=0 --mtime=@0 -cf which.tar which
	pack which.img which.tar
	assert_packs_as which.img "${@:2}"
}

# Makes the layout ./layout, whose tag "two" has two layers.
make_two_layers() {
	mkdir -p lower/{etc,usr/bin,opaque/sub,gone,dev} upper/{usr/bin,opaque,etc}
	echo old | tee lower/{etc/motd,opaque/old,opaque/sub/old,gone/old,becomes_link} >/dev/null
	seq 20000 >lower/usr/bin/tool
	ln lower/usr/bin/{tool,alias}
	chmod 4755 lower/usr/bin/tool
	ln -s usr/bin lower/bin
	echo new | tee upper/{etc/motd,opaque/new} >/dev/null
	touch upper/{.wh.gone,opaque/.wh..wh..opq}
	ln -s etc/motd upper/becomes_link
	umoci init --layout layout
	umoci new --image layout:two
	tar --format=posix --pax-option=SCHILY.xattr.user.note:=lower --owner=0 --group=0 \
		-C lower -cf lower.tar --transform="s,.*,noted," etc/motd
	tar --format=posix --owner=0 --group=0 -C lower -rf lower.tar .
	tar --format=posix --owner=70000 --group=80000 -C upper -cf upper.tar .
	umoci raw add-layer --image layout:two lower.tar
	umoci raw add-layer --image layout:two upper.tar
}

# Prints every field of every file, with those of the device table left out.
describe() (
	cd "$1" || return
	find . ! -path './dev/*' \( -type d -printf '%p %M %U:%G %T@\n' -o \
		-printf '%p %M %U:%G %T@ %n %s %l\n' \) | sort
	find . -type f -exec sha256sum {} + | sort
	find . -type f -exec getfattr --dump {} + | sort
)

@test "an ordinary user packs two layers and a device table as umoci unpacks them" {
	need_kernel
	make_two_layers
	printf '%s\n' '/dev/console c 600 0 5 5 1 - - -' '/dev/vda b 660 0 6 254 1 1 1 2' >devices
	chmod -R a+rX layout
	unprivileged xfspack build -q --device-table devices -o root.img oci:layout:two
	mount_image root.img mounted ro

	# umoci too unpacks onto XFS, so that TMPDIR's filesystem plays no part.
	mkdir nothing
	pack scratch.img --free 16M nothing
	mount_image scratch.img scratch
	umoci unpack --image layout:two scratch/bundle
	diff -u <(describe scratch/bundle/rootfs) <(describe mounted)
	assert_equal "$(ls -A mounted/opaque)" new
	assert_equal "$(getfattr --only-values -n user.note mounted/noted)" lower
	assert_equal "$(cd mounted/dev && stat -c '%n %A %u:%g %Hr,%Lr' -- *)" \
		"$(printf '%s\n' 'console crw------- 0:5 5,1' 'vda1 brw-rw---- 0:6 254,1' \
			'vda2 brw-rw---- 0:6 254,2')"
}

@test "skopeo's copies in every transport give the image of the layers" {
	make_two_layers
	pack layers.img --whiteouts lower.tar upper.tar
	local copy=(skopeo --insecure-policy --tmpdir "$PWD" copy --quiet)
	"${copy[@]}" oci:layout:two oci-archive:oci.tar:copy
	"${copy[@]}" oci:layout:two docker-archive:docker.tar:app:v1
	"${copy[@]}" --dest-compress-format zstd docker-archive:docker.tar oci:zstd:copy
	"${copy[@]}" --dest-oci-accept-uncompressed-layers docker-archive:docker.tar oci:plain:copy
	gzip -k docker.tar
	for source in oci:layout oci:zstd oci:plain:copy oci-archive:oci.tar{,:copy} \
		docker-archive:docker.tar{,:app:v1,.gz}; do
		assert_packs_as layers.img "$source"
	done
}

@test "a layer of umoci insert, which has no end marker, is read" {
	printf inserted >which
	touch --date=@0 which
	umoci init --layout layout
	umoci new --image layout:one
	umoci insert --rootless --uid-map "0:$EUID" --gid-map "0:$(id -g)" --image layout:one which /which
	assert_chooses inserted oci:layout
}

@test "empty layers, plain layers and SHA-512 digests are read" {
	make_image unusual_layers
	assert_chooses unterminated oci:unusual_layers
}

@test "a tag chooses among several images" {
	make_image tags
	assert_refused 1 "one of the tags one, team/app:one, team/app:latest" xfspack plan oci:tags
	assert_refused 1 "no image has the tag 'ne'" xfspack plan oci:tags:ne
	assert_chooses one oci:tags:one
	assert_chooses team/app:latest oci:tags:app
	assert_chooses one "oci:tags:$(jq -r '.manifests[0].digest' tags/index.json)"
	mv tags with:colon
	assert_chooses team/app:one oci:with:colon:app:one
}

@test "--platform chooses, and the host never does" {
	make_image platforms
	assert_refused 1 "--platform among linux/amd64, linux/amd64/v3, linux/arm64, " \
		xfspack plan oci:platforms
	assert_refused 1 "among linux/arm/v6, linux/arm/v7" \
		xfspack plan --platform linux/arm oci:platforms
	assert_refused 1 "no image is for linux/amd64/v2" \
		xfspack plan --platform linux/amd64/v2 oci:platforms
	assert_chooses linux/amd64 --platform linux/amd64 oci:platforms
	assert_chooses linux/arm64/v8 --platform Linux/aarch64 oci:platforms:all
	assert_chooses linux/arm/v7 --platform linux/arm/v7 oci:platforms
	assert_chooses linux/riscv64 --platform linux/riscv64 oci:platforms
}

@test "the only image needs no --platform, but must fit one that is given" {
	make_image single
	assert_chooses linux/s390x oci:single
	assert_refused 1 "no image is for linux/amd64; there is linux/s390x" \
		xfspack plan --platform linux/amd64 oci:single
}

@test "docker save's newer layout and its repeated layers are read" {
	for kind in newer_docker docker_with_link; do
		make_image $kind
		tar -C $kind -cf $kind.tar .
	done
	assert_refused 1 "one of the tags app:one, app:two" xfspack plan docker-archive:newer_docker.tar
	assert_chooses two docker-archive:newer_docker.tar:app:two
	assert_chooses linked docker-archive:docker_with_link.tar
}

@test "a flipped bit in any blob is a mismatch of its digest" {
	make_image unusual_layers
	make_two_layers
	umoci gc --layout layout
	for blob in layout/blobs/sha256/*; do
		flip_bit "$blob" 100
		assert_refused 1 "does not match its digest" xfspack plan oci:layout
		flip_bit "$blob" 100
	done
	flip_bit "$(grep -l unterminated unusual_layers/blobs/sha512/*)" 515
	assert_refused 1 "layer 3: the content does not match its digest" xfspack plan oci:unusual_layers
}

@test "faulty manifests are refused with the cause" {
	while read -r kind cause; do
		make_image "$kind"
		assert_refused 1 "$cause" confined xfspack plan "oci:$kind"
	done <<-'END'
		wrong_diff_id layer 1: the content does not match its diff_id
		missing_diff_id lists 1 layers, but the configuration has 0 diff_ids
		wrong_size has 10240 bytes, but the image says 512
		encrypted a layer is encrypted
		nested nested deeper than the limit of 8
		exponential more manifests than the limit of 1000
	END
}

@test "only what a digest pins is read from outside the image" {
	make_image digest_outside
	assert_refused 1 "is not a SHA-256 or SHA-512 digest" xfspack plan oci:digest_outside
	for kind in docker_with_path_outside docker_with_link_outside; do
		make_image $kind
		tar -C $kind -cf $kind.tar .
	done
	assert_refused 1 "leads out of the image" xfspack plan oci:docker_with_path_outside
	assert_refused 1 "layer 2: b/layer.tar: the image lacks this file" \
		xfspack plan docker-archive:docker_with_link_outside.tar

	make_image single
	mv single/blobs elsewhere
	ln -s ../elsewhere single/blobs
	assert_chooses linux/s390x oci:single
	for blob in elsewhere/sha256/*; do
		mv "$blob" .
		ln -s "$PWD/${blob##*/}" "$blob"
	done
	assert_chooses linux/s390x oci:single
	mv single/index.json .
	ln -s ../index.json single/index.json
	assert_refused 1 "index.json is a symlink" xfspack plan oci:single
	rm single/index.json
	mkfifo single/index.json
	assert_refused 1 "index.json: this is not a regular file" xfspack plan oci:single
}

@test "index.json may have a BOM and CRLF; other faults in it are named" {
	make_image single
	jq . single/index.json >clean
	{ printf '\xef\xbb\xbf' && sed 's/$/\r/' clean; } >single/index.json
	assert_chooses linux/s390x oci:single
	iconv -t UTF-16 clean >single/index.json
	assert_refused 1 "UTF-16" xfspack plan oci:single
	head -n 3 clean >single/index.json
	assert_refused 1 "index.json: invalid JSON on line 4" xfspack plan oci:single
	truncate -s 100G single/index.json
	assert_refused 1 "the JSON limit of 4 MiB" confined xfspack plan oci:single
	rm single/index.json
	assert_refused 1 "there is no index.json" xfspack plan oci:single
	assert_refused 1 "absent: No such file" xfspack plan oci:absent:tag
}

@test "a container image without its prefix is refused, with both ways to name it" {
	make_image single
	make_image docker_with_link
	tar -C single -cf oci.tar .
	tar -C docker_with_link -czf docker.tar.gz .
	assert_refused 1 'give oci:single for the files in its layers, or dir:single' xfspack plan single
	assert_refused 1 'give oci-archive:oci.tar for the files in its layers, or tar:oci.tar' \
		xfspack plan oci.tar
	assert_refused 1 'give docker-archive:docker.tar.gz' xfspack plan docker.tar.gz
	assert_refused 1 'give docker-archive:- for the files in its layers, or tar:-' \
		xfspack plan - < <(cat docker.tar.gz)
	assert_chooses linked docker-archive:- < <(cat docker.tar.gz)
	pack blobs.img --mtime 0 dir:single
	xfspack cat blobs.img index.json | cmp - single/index.json
	assert_packs_as blobs.img --mtime 0 tar:oci.tar
	assert_packs_as blobs.img --mtime 0 tar:- < <(cat oci.tar)
	assert_refused 1 'dir: needs a directory' xfspack plan dir:oci.tar
	assert_refused 1 'this prefix needs an archive' xfspack plan tar:single
	mkfs.xfspack -q -d file,name=copied.img,size=300m -p single
	xfspack cat copied.img index.json | cmp - single/index.json
}

@test "a manifest.json of another kind, or a layout further down, is ordinary content" {
	mkdir site
	make_image single
	mv single site
	echo '{"name": "app"}' >site/manifest.json
	xfspack plan site
	echo '[not json' >site/manifest.json
	xfspack plan site
}

@test "an index may list manifests that were not copied" {
	make_image partial
	assert_chooses linux/amd64/v3 oci:partial
	assert_chooses linux/amd64/v3 --platform linux/amd64/v3 oci:partial
	assert_refused 1 "the image lacks its manifest sha256:" \
		xfspack plan --platform linux/amd64 oci:partial
}

@test "of two compressions of one image, the first is read" {
	make_image copies
	assert_chooses first oci:copies
	assert_chooses first --platform linux/s390x oci:copies
}

@test "a descriptor may embed its blob, whose digest is checked" {
	make_image embedded
	assert_equal "$(find embedded/blobs -type f)" ''
	assert_chooses embedded oci:embedded
	make_image wrongly_embedded
	assert_refused 1 "does not match its digest" xfspack plan oci:wrongly_embedded
}

@test "an archive may store its blobs sparse" {
	head -c 1M /dev/zero >zeros
	tar -cf layer.tar zeros
	python3 "$SUPPORT/container_images.py" of_files image layer.tar
	find image/blobs -size +1000k -exec fallocate --dig-holes {} \;
	tar --sparse -C image -cf sparse.tar .
	(($(stat -c %s sparse.tar) < 100000))
	pack layer.img layer.tar
	assert_packs_as layer.img oci-archive:sparse.tar
}

@test "a thousand container images and compressed archives need few descriptors" {
	make_image single
	make_image docker_with_link
	tar -C docker_with_link -czf docker.tar.gz .
	printf '%s\n' 'gone data=x' 'kept link=gone' | python3 "$SUPPORT/tar_of.py" | gzip >linked.gz
	local sources=()
	for _ in {1..300}; do
		sources+=(oci:single docker-archive:docker.tar.gz linked.gz)
	done
	(ulimit -n 128 && pack many.img --exclude gone "${sources[@]}" "${sources[@]:0:102}")
	assert_equal "$(xfspack cat many.img which) $(xfspack cat many.img kept)" 'linked x'
}

@test "--oci-config stores the configuration of the last container image" {
	make_image single
	make_image configured
	config=$(grep -l Entrypoint configured/blobs/sha256/*)
	mkdir -p overlay/var
	SOURCE_DATE_EPOCH=5 pack root.img --oci-config etc/c.json oci:single oci:configured \
		--chown 7:7 overlay
	xfspack cat root.img etc/c.json | cmp - "$config"
	assert_equal "$(xfspack ls -l root.img etc | cut -d ' ' -f 1)" -rw-r--r--
	assert_equal "$(db_field root.img 'path /etc/c.json' core.uid)" 0
	SOURCE_DATE_EPOCH=5 xfspack verify --oci-config etc/c.json root.img oci:single oci:configured \
		--chown 7:7 overlay

	pack ruled.img --oci-config /c.json --subdir /var --owner 3:4 oci:configured overlay
	assert_equal "$(db_field ruled.img 'path /c.json' core.uid)" 3
	pack plain.img oci:configured
	assert_packs_as plain.img --oci-config /c.json --exclude '*.json' oci:configured

	assert_refused 2 "needs a container image" xfspack plan --oci-config /c.json overlay
	assert_refused 2 "must name a file" xfspack plan --oci-config /etc/ oci:single
	assert_refused 1 "--oci-config /var: this is a directory" \
		xfspack plan --oci-config /var oci:single overlay
}

@test "the JSON summary holds the configuration, in printable ASCII" {
	make_image configured
	mkdir overlay
	xfspack plan --json oci:configured >plan.json
	xfspack build --json -o root.img oci:configured overlay >build.json
	for summary in plan.json build.json; do
		assert_equal "$(jq -c .oci_config $summary)" \
			"$(jq -c . "$(grep -l Entrypoint configured/blobs/sha256/*)")"
		assert_equal "$(LC_ALL=C tr -d '\n -~' <$summary)" ''
	done
	assert_equal "$(xfspack plan --json overlay | jq .oci_config)" null
}
