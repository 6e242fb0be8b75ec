# Options, summaries and exit statuses of build and plan.
load ../../support/common

setup() {
	cd "$BATS_TEST_TMPDIR" || return
	mkdir tree
	echo data >tree/file
}

@test "an ordinary user builds an image, and gets a summary" {
	run -0 unprivileged xfspack build tree -o image
	assert_equal "$(cut -d' ' -f1 <<<"$output" | xargs)" 'image size used free entries uuid time'
	assert_contains "$output" $'size      32 MiB\n'
	assert_contains "$output" $'entries   2\n'
	assert_sound image
}

@test "--quiet prints nothing, and a stream's summary goes to standard error" {
	run -0 xfspack build -q -o image tree
	assert_equal "$output" ''
	xfspack build -o - tree 2>summary | cmp - image
	assert_contains "$(<summary)" 'entries   2'
}

@test "plan writes nothing, and foretells the build" {
	xfspack plan --json -o image tree >plan.json
	[[ ! -e image ]]
	xfspack build --json -o image tree >build.json
	diff <(jq 'del(.seconds, .uuid)' plan.json) <(jq 'del(.seconds, .uuid, .output_size)' build.json)
	assert_equal "$(jq .uuid plan.json)" null
	assert_equal "$(jq .geometry.ag_count plan.json)" "$(db_field image 'sb 0' agcount)"
	assert_equal "$(jq '(.size - .used) / 4096' plan.json)" "$(db_field image 'sb 0' fdblocks)"
}

@test "a name with control bytes stays text in the summary, in JSON and in errors" {
	run -0 xfspack build -o $'a\e[2J\n"b' tree
	assert_contains "$output" 'a\x1b[2J\x0a"b'
	assert_equal "$(xfspack build --json -o $'a\n"b' tree | jq -r .image)" $'a\n"b'
	assert_refused 1 'no\x0asuch\xff' xfspack build -o image $'no\nsuch\xff'
}

@test "sizes take any usual spelling" {
	local spelling
	for spelling in 1.5G 1.5g 1536M 1536MiB 1536mb '1536 MiB' 1572864k 1610612736 1610612736B; do
		assert_equal "$spelling $(xfspack plan --json --size "$spelling" tree | jq .size)" \
			"$spelling 1610612736"
	done
	for spelling in '' G -1G 1.5 1,5G 12X 1Gi. 0x10; do
		assert_refused 2 'is not a size' xfspack plan --size "$spelling" tree
	done
	assert_refused 2 'too large' xfspack plan --size 99999999999999999999 tree
	assert_refused 2 'too large' xfspack plan --size 8E tree
}

@test "wrong usage has status 2 and says what is wrong" {
	assert_refused 2 'no command' xfspack
	assert_refused 2 "unknown command 'biuld'" xfspack biuld
	assert_refused 2 'too few operands' xfspack build -o image
	assert_refused 2 '-o' xfspack build tree
	assert_refused 2 "'--colour'" xfspack build --colour tree
	assert_refused 2 "'-Z'" xfspack build -qZ tree
	assert_refused 2 "'--quiet=yes'" xfspack build --quiet=yes tree
	assert_refused 2 "'--size' needs a value" xfspack build tree --size
	assert_refused 2 'neither auto nor never' xfspack plan --sparse always tree
	assert_refused 2 'not a number' xfspack plan -j many tree
	assert_refused 2 'not a percentage' xfspack plan --free 1e1% tree
}

@test "a summary that cannot be written is a failure" {
	run -1 bash -c 'xfspack plan tree >/dev/full'
	assert_contains "$output" 'standard output: No space left'
}

@test "--help and --version succeed" {
	assert_contains "$(xfspack --help)" 'verify'
	assert_contains "$(xfspack build --help)" '--log-fill stamp|zero'
	[[ $(xfspack --version) =~ ^xfspack\ [0-9]+\.[0-9]+\.[0-9]+$ ]]
}
