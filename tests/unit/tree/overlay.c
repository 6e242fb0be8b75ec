/* Putting, finding and hiding entries. */
#include "fixture.h"

#include "tree/layer.h"

static void parents_are_implied_until_a_source_lists_them(void **state)
{
	(void)state;
	put_file("/a//b/./c");
	assert_int_equal(find("a/b")->mode, S_IFDIR | 0755);
	assert_int_equal(find("a/b")->mtime.seconds, 77);
	put("a/b/", make(S_IFDIR | 02700));
	put("./", make(S_IFDIR | 01777));
	assert_int_equal(find("a/b")->mode, S_IFDIR | 02700);
	assert_int_equal(tree.root->mode, S_IFDIR | 01777);
	assert_paths("a a/b a/b/c ");
}

static void a_later_entry_replaces_an_earlier_one(void **state)
{
	struct node *linked = put("link", put_file("file"));

	(void)state;
	put_file("directory/child");
	put_file("directory");
	put_symlink("symlink", "directory");
	put("symlink", make(S_IFDIR));
	put_file("file");
	assert_paths("directory file link symlink ");
	assert_true(S_ISDIR(find("symlink")->mode));
	assert_ptr_equal(find("link"), linked);
	assert_ptr_not_equal(find("file"), linked);
}

static void symlinks_resolve_inside_the_tree(void **state)
{
	struct node *followed;

	(void)state;
	put_symlink("lib", "usr/lib");
	put_symlink("usr/up", "../../../../tmp");
	put_symlink("usr/absolute", "/lib/");
	put_symlink("last", "usr/absolute/a");
	put_file("lib/a");
	put_file("usr/up/b");
	put_file("usr/absolute/c");
	assert_paths("last lib tmp tmp/b usr usr/absolute usr/lib usr/lib/a usr/lib/c usr/up ");
	assert_true(S_ISLNK(find("last")->mode));
	assert_int_equal(tree_follow(&tree, "last", &followed, &error), 0);
	assert_ptr_equal(followed, find("usr/lib/a"));
}

static void finding_changes_nothing(void **state)
{
	(void)state;
	put_file("file");
	put_symlink("dangling", "nowhere");
	assert_null(find("a/b/c"));
	assert_null(find("file/b"));
	assert_null(find("dangling/b"));
	assert_paths("dangling file ");
}

static void impossible_paths_are_refused(void **state)
{
	struct node *file = put_file("file");

	(void)state;
	put_symlink("loop", "loop");
	put_file("..a/b..");
	put_file(repeated("n", 255));
	assert_fails(tree_put(&tree, "../x", file, &error), "'..'");
	assert_fails(tree_put(&tree, "a/..", file, &error), "'..'");
	assert_fails(tree_put(&tree, "file/x", file, &error), "'file' is not a directory");
	assert_fails(tree_put(&tree, "loop/x", file, &error), "too many levels");
	assert_fails(tree_put(&tree, "/", file, &error), "root must be a directory");
	assert_fails(tree_put(&tree, repeated("n", 256), file, &error), "name is 256 bytes");
	assert_fails(tree_put(&tree, "again", find("..a"), &error), "cannot have a hard link");
}

static void depth_is_limited_through_symlinks_too(void **state)
{
	struct node *file = put_file(repeated("d/", MAX_TREE_DEPTH));

	(void)state;
	assert_fails(tree_put(&tree, repeated("e/", MAX_TREE_DEPTH + 1), file, &error), "4096");
	put_symlink("s", "two/levels");
	assert_fails(tree_put(&tree, repeated("s/", MAX_TREE_DEPTH), file, &error), "4096");
}

static void implied_directories_and_links_count_against_the_limit(void **state)
{
	(void)state;
	tree.max_entries = 4;

	struct node *file = put("link", put_file("a/b/c"));

	assert_fails(tree_put(&tree, "more", file, &error), "more than 4 entries");
	assert_null(tree_new_node(&tree, S_IFREG, &error));
}

static void whiteouts_hide_only_earlier_layers(void **state)
{
	(void)state;
	put_file("d/a");
	put_file("d/sub/old");
	put_file("gone/x");
	put_file("kept");
	layer_begin(&tree);
	put_file("d/b");
	put_file("d/sub/new");
	put_file("fresh");
	assert_int_equal(layer_make_opaque(&tree, "d/", &error), 0);
	assert_int_equal(layer_make_opaque(&tree, "implied", &error), 0);
	assert_int_equal(layer_add_whiteout(&tree, "gone", &error), 0);
	assert_int_equal(layer_add_whiteout(&tree, "fresh", &error), 0);
	assert_int_equal(layer_add_whiteout(&tree, "never/was", &error), 0);
	put_file("gone/y");
	assert_int_equal(layer_end(&tree, &error), 0);
	assert_paths("d d/b d/sub d/sub/new fresh gone gone/y implied kept ");
	layer_begin(&tree);
	assert_int_equal(layer_make_opaque(&tree, "", &error), 0);
	assert_paths("");
}

/* Anything quadratic here would take hours. */
static void a_large_directory_is_filled_in_any_order(void **state)
{
	enum {
		COUNT = 100003 /* a prime, so that each step visits every name */
	};
	char name[16];

	(void)state;
	for (uint64_t i = 0; i < 2 * COUNT; i++) {
		const uint32_t number = i * (i < COUNT ? 7919 : 31) % COUNT;

		snprintf(name, sizeof(name), "%06u", number);
		put_file(name)->uid = number + (i >= COUNT);
		if (i >= COUNT)
			assert_int_equal(layer_make_opaque(&tree, "", &error), 0);
	}
	assert_int_equal(tree_seal(&tree, &error), 0);
	assert_int_equal(tree.node_count, COUNT + 1);
	for (uint32_t i = 1; i <= COUNT; i++)
		assert_int_equal(tree.nodes[i]->uid, i);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TREE_TEST(parents_are_implied_until_a_source_lists_them),
		TREE_TEST(a_later_entry_replaces_an_earlier_one),
		TREE_TEST(symlinks_resolve_inside_the_tree),
		TREE_TEST(finding_changes_nothing),
		TREE_TEST(impossible_paths_are_refused),
		TREE_TEST(depth_is_limited_through_symlinks_too),
		TREE_TEST(implied_directories_and_links_count_against_the_limit),
		TREE_TEST(whiteouts_hide_only_earlier_layers),
		TREE_TEST(a_large_directory_is_filled_in_any_order),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
