# The automatic size, --size, --free, and the reserves that every AG keeps.
load ../../support/common
load ../../support/kernel

# make_files COUNT BYTES
make_files() {
	mkdir -p tree
	head -c $(($1 * $2)) <(yes 0123456789) | split -b "$2" -a 3 - "tree/$2-"
}

figure() {
	xfspack plan --json "${@:2}" | jq "$1"
}

@test "an empty tree makes two AGs of 16 MiB" {
	mkdir tree
	xfspack build -q -o image tree
	assert_equal "$(stat -c %s image)" $((32 << 20))
	assert_equal "$(db_field image 'sb 0' agcount)" 2
	assert_sound image
}

@test "the automatic size is the smallest, and less is refused with the size needed" {
	make_files 300 200000
	local size=$(($(figure .size tree) >> 20))
	xfspack build -q -o auto.img tree
	xfspack build -q -o fixed.img --size "${size}M" tree
	cmp auto.img fixed.img
	echo previous >kept.img
	assert_refused 1 "the tree needs $size MiB but --size is $((size - 1)) MiB; raise it" \
		xfspack build -o kept.img --size "$((size - 1))M" tree
	assert_refused 1 "the tree needs $size MiB" xfspack build -o kept.img --size 1M tree
	assert_equal "$(<kept.img)" previous
	run --separate-stderr -1 xfspack build -o - --size 40M tree
	assert_equal "$output" ''
}

@test "a tree like a root filesystem costs at most 8% more than its data, inodes and log" {
	mkdir tree
	python3 - <<-'END'
		import os, random
		rng = random.Random(2)
		for number in range(14000):
		    os.makedirs(f"tree/{number % 1500}", exist_ok=True)
		    with open(f"tree/{number % 1500}/file-{number}", "wb") as file:
		        file.truncate(int(rng.lognormvariate(8.4, 2)))
	END
	local plan
	plan=$(xfspack plan --json --sparse never tree)
	jq -e '.data > 400e6 and .size <= 1.08 * (.data + .inode_area + .geometry.log_blocks * 4096)' <<<"$plan"
}

@test "no size draws a warning about reserves, before or after growing" {
	need_kernel
	make_files 700 100000
	local least size
	least=$(($(figure .size -m rmapbt=1 tree) >> 20))
	for size in "$least" $((least + 1)) $((least + 9)) 100 140; do
		xfspack build -q -o image -m rmapbt=1 --size "${size}M" tree
		truncate -s 500M image
		mount_image image mnt
		echo new >mnt/new
		xfs_growfs mnt
		assert_kernel_silent mnt
		umount mnt
		assert_sound image
	done
}

@test "--free leaves what it says, and the summary's figure is what the kernel offers" {
	need_kernel
	make_files 100 300000
	local free
	free=$(xfspack build --json -o image --free 50M tree | jq .free)
	((free >= 50 << 20 && free < 52 << 20))
	mount_image image mnt
	assert_equal "$(($(stat -f -c '%a * %S' mnt)))" "$free"
	fallocate -l 49M mnt/fill
	xfspack plan --json --free 60% tree | jq -e '.free / .size | . >= 0.6 and . < 0.62'
}

@test "--free counts against --size, and must be possible" {
	make_files 1 1000
	assert_refused 1 'the tree with its free space needs' xfspack plan --size 64M --free 60M tree
	assert_refused 1 'fit in no size' xfspack plan --free 99.9% tree
	assert_refused 2 'below 100%' xfspack plan --free 100% tree
}

@test "a tree of mostly inodes raises imaxpct, so that the kernel can make more" {
	need_kernel
	mkdir tree
	(cd tree && seq 24000 | xargs touch)
	xfspack build -q -o image --free 2M tree
	(($(db_field image 'sb 0' imax_pct) > 25))
	mount_image image mnt
	touch mnt/new-{1..500}
	xfspack build -q -o fixed.img -i maxpct=10 tree
	assert_equal "$(db_field fixed.img 'sb 0' imax_pct)" 10
	(($(stat -c %s fixed.img) > 24000 * 512 * 10))
}

@test "files are one extent each, in the order of their names, and inodes lie together" {
	make_files 40 900000
	make_files 3 9000000
	xfspack build -q -o image tree
	assert_contains "$(db image 'frag -f')" 'actual 43, ideal 43'
	local first second
	first=$(db_field image 'path /900000-aaa' 'u3.bmx[0].startblock')
	second=$(db_field image 'path /900000-aab' 'u3.bmx[0].startblock')
	assert_equal "$((second - first))" 220
	assert_equal "$(db image 'path /' ls | awk 'NR > 2 { print $2 - NR }' | uniq | wc -l)" 1
}

@test "a sparse image of 100 TiB holds little but its log" {
	make_files 1 1000
	xfspack plan --json --size 100T tree | jq -e '.geometry.ag_count == 100'
	xfspack build -q -o image --format qcow2 --size 100T -l size=64m tree
	(($(stat -c %s image) < 100 << 20))
}

@test "too many allocation groups are refused before a source is read" {
	echo 'no archive' >junk
	assert_refused 2 'pass the limit of 131072; lower the size' xfspack plan --size 7E junk
	assert_refused 2 'pass the limit of 131072; raise -d agsize' xfspack plan --size 500T -d agsize=16m junk
}

@test "a size whose last allocation group is left out says how much stays unused" {
	mkdir tree
	run -0 xfspack build -q --size 65540K -o image tree
	assert_contains "$output" 'the last 16 MiB of 64.1 MiB stay unused'
	assert_equal "$(db_field image 'sb 0' dblocks)" 12291
	run -0 xfspack disk -q --part /,size=65540K -o disk tree
	assert_contains "$output" 'the last 16 MiB of 64.1 MiB stay unused'
	run -0 xfspack build -q --size 65540K -d agcount=3 -o image tree
	assert_equal "$output" ''
	assert_equal "$(db_field image 'sb 0' dblocks)" 16385
	run -0 xfspack plan -q --size 257T tree
	assert_equal "$output" ''
}
