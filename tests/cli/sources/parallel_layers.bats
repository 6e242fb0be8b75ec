#!/usr/bin/env bats
# Large layers are decompressed side by side. Images and errors are those of reading them in turn.

load ../../support/common
load ../../support/delivery
load ../../support/faults
load archive

# make_layer NAME COMPRESSOR FILE...: each file holds 300 KB that do not compress.
make_layer() {
	local file
	for file in "${@:3}"; do
		mkdir -p "$(dirname "$1.tree/$file")"
		[[ $file == *.wh.* ]] || head -c 300000 /dev/urandom >"$1.tree/$file"
		touch "$1.tree/$file"
	done
	tar -C "$1.tree" -cf "$1.plain" .
	"$2" <"$1.plain" >"$1"
}

make_layers() {
	make_layer one gzip kept replaced gone/file
	make_layer two zstd replaced .wh.gone
	make_layer three cat plain
	make_layer four xz gone/new replaced
}

# make_image LAYER...: writes the layout ./image.
make_image() {
	rm -rf image
	python3 "$SUPPORT/container_images.py" of_files image "$@"
}

# temporary_files ARGUMENT...: how many a plan makes.
temporary_files() {
	traced --trace=/open xfspack plan "$@" >/dev/null 2>&1 || true
	grep -c O_TMPFILE .trace
}

# assert_refused_alike TEXT ARGUMENT...
assert_refused_alike() {
	run -1 xfspack plan -j1 "${@:2}"
	assert_contains "$output" "$1"
	assert_refused 1 "$output" xfspack plan -j3 "${@:2}"
	(($(temporary_files -j3 "${@:2}") > 1))
}

@test "the image is that of the layers in order, from a directory or an archive" {
	make_layers
	make_image one two three four two
	tar -C image -czf image.tgz .
	pack layers.img --whiteouts one two three four two
	for jobs in 1 2 9; do
		assert_packs_as layers.img -j$jobs oci:image
		assert_packs_as layers.img -j$jobs oci-archive:image.tgz
	done
	assert_equal "$(temporary_files -j1 oci:image) $(temporary_files -j9 oci:image)" '1 4'
}

@test "a layer that far outweighs the others is read as it is decoded" {
	make_layer large gzip {1..6}
	make_layer small gzip 7
	make_image large small
	assert_equal "$(temporary_files -j4 oci:image)" 1
}

@test "a layer may hold more after its compressed part, or be compressed twice" {
	make_layers
	cat three >>one
	gzip <two >twice
	cp two twice.plain
	make_image one twice four
	pack layers.img --whiteouts one twice four
	assert_packs_as layers.img -j3 oci:image
	[[ $(xfspack ls layers.img) == *plain* ]]
}

@test "a wrong digest or diff_id" {
	make_layers
	make_image one two four
	flip_bit "image/blobs/sha256/$(sha256sum <one | cut -c -64)" 4
	assert_refused_alike 'layer 1: the content does not match its digest' oci:image
	echo >>two.plain
	make_image one two four
	assert_refused_alike 'layer 2: the content does not match its diff_id' oci:image
}

@test "plain layers are hashed side by side" {
	make_layer one cat kept replaced
	make_layer two cat replaced .wh.kept
	make_layer three cat new
	make_image one two three
	pack layers.img --whiteouts one two three
	assert_packs_as layers.img -j3 oci:image
	tar -C image -cf - . | assert_packs_as layers.img -j3 oci-archive:-

	# However late a blob changes, its new bytes do not reach the image unchecked.
	local blob
	blob=image/blobs/sha256/$(sha256sum <two | cut -c -64)
	sweep --prepare "cp two $blob" pread64 \
		"run echo changed | dd of=$blob bs=1 seek=9000 conv=notrunc status=none" \
		"${BUILD[@]}" -j2 oci:image
	assert_reported 'layer 2: the content does not match its digest'

	cp two "$blob"
	flip_bit "$blob" 9000
	assert_refused 1 'layer 2: the content does not match its digest' xfspack plan -j3 oci:image
	echo >>three.plain
	make_image one two three
	assert_refused 1 'layer 3: the content does not match its diff_id' xfspack plan -j3 oci:image
}

@test "a damaged archive in a sound blob, before a damaged blob" {
	make_layers
	truncate -s 450000 one.plain
	gzip <one.plain >one
	flip_bit four 5000
	make_image two one four
	assert_refused_alike 'truncated at offset 450000 of the decompressed data' oci:image
}

@test "the limits count what members store, and bound the temporary files" {
	make_layers
	make_image one two four
	assert_refused_alike 'layer 3: ' --max-input 1700K oci:image
	xfspack plan -j3 --max-input 1800000 oci:image

	truncate -s 20M one.tree/replaced
	make_layer one gzip other
	make_layer more gzip {1..3}
	truncate -s 20M more.tree/replaced
	make_layer more gzip other
	make_image one more two
	pack serial.img -j1 --size 36M oci:image
	assert_packs_as serial.img -j3 --size 36M oci:image
	assert_refused 1 'raise --max-input' \
		prlimit --fsize=3000000 xfspack plan -j3 --max-input 2M oci:image

	truncate -s 40M more.tree/replaced
	make_layer more gzip other
	make_image two four more
	assert_refused_alike 'layer 3: ./replaced: the archives store more' --size 36M oci:image
}

@test "failing calls give the right image or an error" {
	make_layers
	make_image one two four
	sweep --step 3 opens,pread64,writes ENOSPC "${BUILD[@]}" -j2 oci:image
	[[ $output != 'built 0'* && $output != *'stopped 0'* ]]
}
