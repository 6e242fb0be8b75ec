# Images for the tests of the reading commands.

# make_empty IMAGE SIZE [MKFS_OPTION]...: by mkfs.xfs, with no lower limit on the size.
make_empty() {
	rm -f "$1"
	truncate -s "$2" "$1"
	mkfs.xfs -q --unsupported "${@:3}" "$1" >/dev/null
}

# edit IMAGE COMMAND...: changes it with xfs_db.
edit() {
	local image=$1 command arguments=()
	for command in "${@:2}"; do arguments+=(-c "$command"); done
	xfs_db -x "${arguments[@]}" "$image" >/dev/null 2>&1 || true
}

# verify_finds IMAGE TEXT: verify fails, and says TEXT.
verify_finds() {
	local status=0 report
	report=$(xfspack verify "$1" 2>&1) || status=$?
	[[ $status == 1 && $report == *"$2"* ]] ||
		fail "verify should end with 1 and say: $2" "it ends with $status and says: $report"
}

# try_damage IMAGE: each line of input has what verify must say, then xfs_db commands that damage
# a copy, all parted by '|'. xfs_repair must reject it too, unless the line begins with "strict:".
try_damage() {
	local -a parts
	local failures=0
	while IFS='|' read -ra parts; do
		cp --sparse=always "$1" damaged.img
		edit damaged.img "${parts[@]:1}"
		if [[ ${parts[0]} != strict:* ]] && assert_sound damaged.img -P -o bhash=256 2>/dev/null; then
			fail "xfs_repair accepts: ${parts[*]}" || failures=1
		fi
		verify_finds damaged.img "${parts[0]#strict:}" || fail "after: ${parts[*]:1}" || failures=1
	done
	return "$failures"
}

# make_with_quotas IMAGE: has checked quotas of all kinds. /file has 3 blocks and belongs to user 5,
# group 6 and project 7, and user 5 may have 100 blocks.
make_with_quotas() {
	local uuid=11111111-2222-3333-4444-555555555555 kind
	local -a naming
	mkdir -p quota-tree/hidden
	head -c 12K /dev/urandom >quota-tree/file
	# The two directories, the realtime bitmap and its summary count for id 0.
	"$SUPPORT/dquots.py" $uuid 1 0:4:0 5:1:3:0:100 >quota-tree/hidden/u
	"$SUPPORT/dquots.py" $uuid 4 0:4:0 6:1:3 >quota-tree/hidden/g
	"$SUPPORT/dquots.py" $uuid 2 0:4:0 7:1:3 >quota-tree/hidden/p
	xfspack build -q --uuid $uuid --owner 0:0 --log-fill zero -o "$1" quota-tree
	for kind in u g p; do
		naming+=("path /hidden/$kind" 'write core.size 0' 'sb 0'
			"write -d ${kind}quotino $(xfspack stat --json "$1" hidden/$kind | jq .inode)")
	done
	edit "$1" 'path /file' 'write core.uid 5' 'write core.gid 6' 'write core.projid_lo 7' \
		"${naming[@]}" \
		'path /hidden' 'write -d u3.sfdir3.hdr.count 0' 'write -d core.size 6' \
		'sb 0' 'write -d qflags 0x7cf' \
		"write -d versionnum $(($(db_field "$1" 'sb 0' versionnum) | 0x40))"
}
