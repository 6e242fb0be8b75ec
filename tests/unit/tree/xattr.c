/* The one form of xattrs and ACLs. */
#include "fixture.h"

#include "tree/acl.h"
#include "tree/xattr.h"

#define VERSION "\2\0\0\0"
#define OWNER_RW "\1\0\6\0\xff\xff\xff\xff"
#define USER_7_RWX "\2\0\7\0\7\0\0\0"
#define GROUP_R "\4\0\4\0\xff\xff\xff\xff"
#define MASK_RX "\x10\0\5\0\xff\xff\xff\xff"
#define OTHER_NONE "\x20\0\0\0\xff\xff\xff\xff"
#define NORMAL_ACL VERSION OWNER_RW USER_7_RWX GROUP_R MASK_RX OTHER_NONE
#define XFS_ACL                                                                                    \
	"\0\0\0\5"                                                                                 \
	"\0\0\0\1\xff\xff\xff\xff\0\6\0\0"                                                         \
	"\0\0\0\2\0\0\0\7\0\7\0\0"                                                                 \
	"\0\0\0\4\xff\xff\xff\xff\0\4\0\0"                                                         \
	"\0\0\0\x10\xff\xff\xff\xff\0\5\0\0"                                                       \
	"\0\0\0\x20\xff\xff\xff\xff\0\0\0\0"

#define XATTR(name, value)                                                                         \
	((struct xattr){name, (const uint8_t *)(value), .size = sizeof(value) - 1})

static void assert_holds(const struct node *node, uint32_t place, struct xattr expected)
{
	assert_string_equal(node->xattrs->items[place].name, expected.name);
	assert_int_equal(node->xattrs->items[place].size, expected.size);
	assert_memory_equal(node->xattrs->items[place].value, expected.value, expected.size);
}

static int give(struct node *node, struct xattr xattr)
{
	return node_put_xattr(&tree.arena, node, xattr, &error);
}

static void sets_are_sorted_shared_and_never_changed(void **state)
{
	struct xattr items[] = {XATTR("user.b", "\0x"), XATTR("user.a=b", "")};
	struct node *first = make(S_IFREG);
	struct node *second = make(S_IFREG);

	(void)state;
	assert_int_equal(node_set_xattrs(&tree.arena, first, items, 2, &error), 0);
	second->xattrs = first->xattrs;
	assert_int_equal(node_set_xattrs(&tree.arena, second, items, 2, &error), 0);
	assert_ptr_equal(first->xattrs, second->xattrs);
	assert_int_equal(give(second, XATTR("user.b", "new")), 0);
	assert_holds(first, 0, XATTR("user.a=b", ""));
	assert_holds(first, 1, XATTR("user.b", "\0x"));
	assert_int_equal(second->xattrs->count, 2);
	assert_holds(second, 1, XATTR("user.b", "new"));
}

static void an_acl_is_sorted_and_sets_the_mode(void **state)
{
	struct node *node = make(S_IFDIR | 02777);

	(void)state;
	assert_int_equal(give(node, XATTR(ACCESS_ACL_XATTR, VERSION OTHER_NONE MASK_RX
	                                  "\1\0\6\0\0\0\0\0" GROUP_R USER_7_RWX)),
	                 0);
	assert_holds(node, 0, XATTR(ACCESS_ACL_XATTR, NORMAL_ACL));
	assert_int_equal(node->mode, S_IFDIR | 02650);
	assert_int_equal(node_set_permissions(&tree.arena, node, 0620, &error), 0);
	assert_holds(node, 0,
	             XATTR(ACCESS_ACL_XATTR, VERSION OWNER_RW USER_7_RWX GROUP_R
	                   "\x10\0\2\0\xff\xff\xff\xff" OTHER_NONE));
}

static void an_acl_that_says_nothing_is_left_out(void **state)
{
	struct node *node = make(S_IFDIR | 0777);

	(void)state;
	assert_int_equal(give(node, XATTR(ACCESS_ACL_XATTR, NORMAL_ACL)), 0);
	assert_int_equal(give(node, XATTR(ACCESS_ACL_XATTR, VERSION OWNER_RW GROUP_R OTHER_NONE)),
	                 0);
	assert_int_equal(give(node, XATTR(DEFAULT_ACL_XATTR, VERSION)), 0);
	assert_null(node->xattrs);
	assert_int_equal(node->mode, S_IFDIR | 0640);
	assert_int_equal(give(node, XATTR(DEFAULT_ACL_XATTR, VERSION OWNER_RW GROUP_R OTHER_NONE)),
	                 0);
	assert_non_null(node->xattrs);
}

static void the_names_of_xfs_count_as_acls(void **state)
{
	struct xattr items[] = {XATTR("trusted.SGI_ACL_FILE", XFS_ACL),
	                        XATTR("trusted.SGI_ACL_DEFAULT", XFS_ACL),
	                        XATTR(ACCESS_ACL_XATTR, NORMAL_ACL)};
	struct node *node = make(S_IFDIR);

	(void)state;
	assert_int_equal(node_set_xattrs(&tree.arena, node, items, 3, &error), 0);
	assert_int_equal(give(node, XATTR("trusted.SGI_ACL_FILE", XFS_ACL)), 0);
	assert_int_equal(node->xattrs->count, 2);
	assert_holds(node, 0, XATTR(ACCESS_ACL_XATTR, NORMAL_ACL));
	assert_holds(node, 1, XATTR(DEFAULT_ACL_XATTR, NORMAL_ACL));
}

static void broken_acls_are_refused(void **state)
{
	const struct {
		struct xattr xattr;
		const char *complaint;
	} cases[] = {
		{XATTR(ACCESS_ACL_XATTR, NORMAL_ACL "x"), "wrong size"},
		{XATTR(ACCESS_ACL_XATTR, "\2"), "wrong size"},
		{XATTR(ACCESS_ACL_XATTR, "\1\0\0\0" OWNER_RW GROUP_R OTHER_NONE), "version"},
		{XATTR(ACCESS_ACL_XATTR, VERSION OWNER_RW GROUP_R), "lacks an entry"},
		{XATTR(ACCESS_ACL_XATTR, VERSION OWNER_RW USER_7_RWX GROUP_R OTHER_NONE), "mask"},
		{XATTR(ACCESS_ACL_XATTR, NORMAL_ACL USER_7_RWX), "two entries"},
		{XATTR(ACCESS_ACL_XATTR, NORMAL_ACL "\3\0\0\0\0\0\0\0"), "unknown"},
		{XATTR(ACCESS_ACL_XATTR, NORMAL_ACL "\2\0\0\0\xff\xff\xff\xff"), "valid id"},
		{XATTR("trusted.SGI_ACL_FILE", "\xff\xff\xff\xff"), "wrong size"},
		{XATTR("trusted.SGI_ACL_FILE", "\0"), "wrong size"},
	};

	(void)state;
	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++)
		assert_fails(give(make(S_IFREG), cases[i].xattr), cases[i].complaint);
}

static int seal_with_acl_of(size_t count)
{
	struct acl *acl = arena_allocate(&tree.arena, acl_size(count));

	memcpy(acl, NORMAL_ACL, acl_size(5));
	for (size_t i = 5; i < count; i++)
		acl->entries[i] =
			(struct acl_entry){to_le16(ACL_TAG_GROUP), to_le16(4), to_le32(i)};
	assert_int_equal(give(put_file("file"), (struct xattr){ACCESS_ACL_XATTR, (uint8_t *)acl,
	                                                       .size = acl_size(count)}),
	                 0);
	return tree_seal(&tree, &error);
}

static void sealing_refuses_acls_that_xfs_cannot_hold(void **state)
{
	(void)state;
	assert_int_equal(seal_with_acl_of(5461), 0);
	start_over();
	assert_fails(seal_with_acl_of(5462), "file: ACL has 5462 entries");
	start_over();
	assert_int_equal(give(put_file("file"), XATTR(DEFAULT_ACL_XATTR, NORMAL_ACL)), 0);
	assert_int_equal(tree_seal(&tree, &error), 0);
	assert_null(find("file")->xattrs);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TREE_TEST(sets_are_sorted_shared_and_never_changed),
		TREE_TEST(an_acl_is_sorted_and_sets_the_mode),
		TREE_TEST(an_acl_that_says_nothing_is_left_out),
		TREE_TEST(the_names_of_xfs_count_as_acls),
		TREE_TEST(broken_acls_are_refused),
		TREE_TEST(sealing_refuses_acls_that_xfs_cannot_hold),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
