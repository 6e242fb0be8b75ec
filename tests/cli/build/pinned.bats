# Users pin image hashes. These change only on purpose, with the reason in the same commit.
load ../../support/common

# A line is for build unless it begins with disk. Its hash is of the image and then the hash tree.
@test "a fixed tree gives the pinned images" {
	"$SUPPORT/fixed_tar.py" >fixed.tar
	local hash options count=0
	while read -r hash options; do
		read -ra words <<<"$options"
		[[ $options == disk* ]] || words=(build "${words[@]}")
		: >hashes
		xfspack "${words[@]}" -q -o image fixed.tar
		assert_equal "$(cat image hashes | sha256sum | cut -d' ' -f1) $options" "$hash $options"
		count=$((count + 1))
	done <"$SUPPORT/pinned-hashes.txt"
	((count >= 5))
}
