# Sources that must come from storage are read in other ways than cached ones, to the same image.

load ../../support/common
load ../../support/delivery

make_sources() {
	mount_xfs_on host 128M
	mkdir -p host/tree/small
	seq 400000 | split -b 9000 - host/tree/small/
	seq 1500000 >host/tree/large
	seq 50000 >host/tree/sparse
	truncate -s 2M host/tree/sparse
	tar -C host/tree --format=pax -cf host/tree.tar .
	xfspack build -q -o warm.img host/tree
	assert_sound warm.img
}

empty_the_cache() {
	[[ -r /proc/self/io ]] || cannot_run "needs a kernel that counts each task's reads"
	umount host
	mount_image host.img host
}

# bytes_read FILE COMMAND...
bytes_read() {
	traced --trace=pread64 --trace-path="$PWD/$1" "${@:2}" >/dev/null
	awk '{ sum += $NF } END { print sum }' .trace
}

@test "small files are asked for ahead, but only while the cache lacks them" {
	make_sources
	empty_the_cache
	traced --trace=/fadvise xfspack build -q -j2 -o cold.img host/tree
	(($(grep -c WILLNEED .trace) > 100))
	cmp warm.img cold.img
	traced --trace=/fadvise xfspack build -q -j1 -o again.img host/tree
	(($(grep -c WILLNEED .trace) < 100))
}

@test "an archive is swept from storage, and only its headers are read from the cache" {
	make_sources
	empty_the_cache
	xfspack build -q -o cold.img host/tree.tar
	cmp warm.img cold.img
	local plan=(xfspack plan --sparse never host/tree.tar)
	(($(bytes_read host/tree.tar "${plan[@]}") < 2 << 20))
	empty_the_cache
	(($(bytes_read host/tree.tar "${plan[@]}") > 2 << 20))
}

@test "a truncated archive is refused alike" {
	make_sources
	truncate -s -1M host/tree.tar
	run -1 xfspack plan host/tree.tar
	assert_contains "$output" truncated
	empty_the_cache
	assert_refused 1 "$output" xfspack plan host/tree.tar
}
