# For tests that disturb a build. tests/faults/sweep.py says what each run is held to.

# A small source that still takes every path through the walk and the copy.
make_source() {
	mkdir -p tree/{etc,empty}
	echo ann:x:1000:1000::/: >tree/etc/passwd
	seq 30000 >tree/large
	truncate -s 400K tree/large
	ln tree/etc/passwd tree/link
	ln -s etc tree/symlink
	setfacl -m u:70007:r tree/large
	find tree -exec touch -h -d @1000 {} +
}

# sweep [OPTION]... CALLS ACTION COMMAND...: sets $output to the sweep's report.
# A sanitizer makes each run ten times as slow, so it gets a sample of the calls.
sweep() {
	local sample=()
	[[ -z ${XFSPACK_SANITIZER:-} ]] || sample=(--step 5)
	output=$("$PROJECT/tests/faults/sweep.py" --shim "$XFSPACK_BUILD/tests/faults/shim.so" \
		"${sample[@]}" "$@")
}

# assert_reported TEXT: some run said this. A sample may have missed that run.
assert_reported() {
	[[ -n ${XFSPACK_SANITIZER:-} ]] || assert_contains "$output" "$1"
}

# One thread, so that the Nth call is the same call each time.
# shellcheck disable=SC2034
BUILD=(xfspack build -q -j1 -o out/image)
# shellcheck disable=SC2034
DISK=(xfspack disk -q -j1 -o out/image)
