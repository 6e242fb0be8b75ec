/* The order of a sealed tree, and what sealing refuses. */
#include "fixture.h"

#include "tree/xattr.h"

static void children_lie_together_and_directories_go_depth_first(void **state)
{
	static const char *const order[] = {"",    "a",     "b",     "z",  "\xc3\xa9",
	                                    "a/d", "a/d-e", "a/d/f", "b/g"};

	(void)state;
	put_file("b/g");
	put_file("\xc3\xa9");
	put_file("a/d-e");
	put("z", put_file("a/d/link"));
	put_file("a/d/f");
	assert_int_equal(tree_seal(&tree, &error), 0);
	assert_int_equal(tree.node_count, 9);
	assert_int_equal(tree.entry_count, 10);
	for (uint32_t i = 0; i < tree.node_count; i++) {
		assert_ptr_equal(tree.nodes[i], find(order[i]));
		assert_int_equal(tree.nodes[i]->index, i);
	}
	assert_int_equal(tree.root->links, 4);
	assert_int_equal(find("a/d")->links, 2);
	assert_int_equal(find("z")->links, 2);
	assert_ptr_equal(find("a/d/link")->parent, tree.root);
	fail_with(&error, "cause");
	assert_fails(fail_at_node(&error, find("a/d/f")), "a/d/f: cause");
}

static void a_replaced_name_is_no_link(void **state)
{
	(void)state;
	put("b", put_file("a"));
	put_symlink("a", "b");
	assert_int_equal(tree_seal(&tree, &error), 0);
	assert_int_equal(find("b")->links, 1);
	assert_int_equal(find("a")->mode, S_IFLNK | 0777);
}

/* Seals the tree, expects this complaint or none, and starts another. */
static void assert_sealing(const char *complaint)
{
	if (complaint)
		assert_fails(tree_seal(&tree, &error), complaint);
	else
		assert_int_equal(tree_seal(&tree, &error), 0);
	start_over();
}

static void symlinks_hold_1_to_1023_bytes(void **state)
{
	(void)state;
	put_symlink("d/s", repeated("x", 1023));
	assert_sealing(NULL);
	put_symlink("d/s", repeated("x", 1024));
	assert_int_equal(tree_begin_source(&tree, "second", &error), 0);
	put_file("d/other");
	assert_sealing("first: d/s: symlink target is 1024 bytes");
	put_symlink("s", "");
	assert_sealing("s: symlink target is empty");
}

static void put_device(uint32_t major, uint32_t minor)
{
	struct node *node = put("device", make(S_IFBLK));

	node->device.major = major;
	node->device.minor = minor;
}

static void numbers_have_limits(void **state)
{
	(void)state;
	put_device(511, 262143);
	put_file("file")->uid = UINT32_MAX - 1;
	find("file")->content.size = INT64_MAX;
	assert_sealing(NULL);
	put_device(512, 0);
	assert_sealing("device: device number is 512:0");
	put_device(0, 262144);
	assert_sealing("device: device number is 0:262144");
	put_file("file")->gid = UINT32_MAX;
	assert_sealing("file: owner is 0:4294967295");
	put_file("file")->content.size = (uint64_t)INT64_MAX + 1;
	assert_sealing("8 EiB");
}

static void put_xattr(const char *name, uint32_t size)
{
	static const uint8_t zeros[65537];

	assert_int_equal(node_put_xattr(&tree.arena, put_file("file"),
	                                (struct xattr){name, zeros, .size = size}, &error),
	                 0);
}

static void xattrs_have_limits(void **state)
{
	(void)state;
	put_xattr(repeated("user.", 51), 65536);
	assert_sealing(NULL);
	put_xattr(repeated("trusted.", 32), 0);
	assert_sealing("is 256 bytes");
	put_xattr("security.x", 65537);
	assert_sealing("is 65537 bytes");
	put_xattr("system.richacl", 0);
	assert_sealing("--exclude-xattr");
}

static void harmless_xattrs_that_do_not_fit_are_dropped_and_counted(void **state)
{
	static const char *const names[] = {"user.", "com.apple.macl", "system.nfs4_acl", "user.x"};

	(void)state;
	for (size_t i = 0; i < sizeof(names) / sizeof(names[0]); i++) {
		put_xattr(names[i], i == 3 ? 65537 : 0);
		assert_int_equal(tree_seal(&tree, &error), 0);
		assert_int_equal(tree.dropped_xattrs.count, 1);
		assert_null(tree.nodes[1]->xattrs);
		start_over();
	}
}

static void what_is_replaced_is_not_refused(void **state)
{
	(void)state;
	put_device(4095, 0);
	put_file("device");
	assert_sealing(NULL);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TREE_TEST(children_lie_together_and_directories_go_depth_first),
		TREE_TEST(a_replaced_name_is_no_link),
		TREE_TEST(symlinks_hold_1_to_1023_bytes),
		TREE_TEST(numbers_have_limits),
		TREE_TEST(xattrs_have_limits),
		TREE_TEST(harmless_xattrs_that_do_not_fit_are_dropped_and_counted),
		TREE_TEST(what_is_replaced_is_not_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
