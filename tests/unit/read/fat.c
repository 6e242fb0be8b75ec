/* The FAT reader, on our volumes, on damaged ones, and on those of mkfs.vfat and mtools. */
#include "read/compare/compare.h"
#include "read/fat/scan.h"

#include "unit/fat/random_tree.h"

static char report[256 * 1024];

static int on_finding(void *stream, const struct xfspack_finding *finding)
{
	fprintf(stream, "%s: %s\n", finding->path ? finding->path : finding->structure,
	        finding->message);
	return 0;
}

static int on_difference(void *stream, const struct xfspack_difference *difference)
{
	fprintf(stream, "%s: %s\n", difference->path, difference->field);
	return 0;
}

/* Verifies, or compares with the tree, and fills the report. */
static int examine(const struct written *image, bool compares)
{
	FILE *stream = fmemopen(memset(report, 0, sizeof(report)), sizeof(report), "w");
	const struct difference_listener listener = {on_difference, stream};
	struct medium medium;

	assert_succeeds(tree_seal(&tree, &error));
	assert_succeeds(medium_open(&medium, image->fd, &error));

	const int result = compares ? compare_fat_with_tree(medium, &tree, 2, listener, &error)
	                            : verify_fat(medium, on_finding, stream, &error);

	medium_close(&medium);
	fclose(stream);
	return result;
}

static void assert_matches_tree(const struct written *image)
{
	assert_succeeds(examine(image, true));
	assert_string_equal(report, "");
}

static struct fat_filesystem geometry_of(const struct written *image)
{
	struct fat_filesystem fs;
	struct medium medium;

	assert_succeeds(medium_open(&medium, image->fd, &error));
	assert_int_equal(fat_open(&fs, medium, &error), 0);
	medium_close(&medium);
	return fs;
}

static void differences_are_reported(void **state)
{
	(void)state;
	put_varied_files();
	find(".hidden")->mtime = (struct timestamp){1700000001, 5};
	find("empty")->mtime.seconds = INT64_MAX;

	const struct written image = write_fat((struct fat_request){.label = "esp"});

	assert_matches_tree(&image);
	assert_string_equal(geometry_of(&image).label, "esp");
	assert_int_equal(geometry_of(&image).serial, image.serial);
	find(".hidden")->mtime.seconds++;
	find("EFI/BOOT/BOOTX64.EFI")->content.number++;
	find("loader/link")->content.size--;
	put_file("empty");
	put_file("new");
	assert_int_equal(examine(&image, true), 1);
	assert_string_equal(report, "/.hidden: mtime\n/EFI/BOOT/BOOTX64.EFI: data\n/empty: type\n"
	                            "/loader/entries/thirteen.conf: size\n/loader/link: size\n"
	                            "/new: type\n");
	close(image.fd);
}

static void damage_is_found(void **state)
{
	(void)state;
	put_data("D/A", 600);
	put_data("D/B", 1);
	put_file("D/long name");

	/* Cluster 2 is the root, 3 is D, 4 and 5 are A, and 6 is B. */
	const struct written image = write_fat((struct fat_request){.label = "ESP"});
	const struct fat_filesystem fs = geometry_of(&image);
	const uint64_t d = fs.data_offset + 512;
	const struct {
		uint64_t offset;
		uint8_t byte;
		const char *finding;
	} cases[] = {
		{510, 0, "boot sector: not a FAT filesystem"},
		{12, 3, "sector size is 768"},
		{13, 0, "a cluster has 0 sectors"},
		{13, 2, "make it FAT16"},
		{35, 1, "are there"},
		{37, 1, "the FAT is too small"},
		{44, 0, "/: cluster 0 does not exist"},
		{65, 1, "not unmounted cleanly"},
		{512, 0, "FSInfo: a magic number"},
		{512 + 491, 1, "free clusters"},
		{6 * 512 + 100, 1, "backup boot sector: it differs"},
		{fs.table_offset, 0xf0, "media byte"},
		{fs.table_offset + fs.table_size + 400, 1, "copy 2 differs"},
		{fs.table_offset + 400, 1, "no file has are in use: 1"},
		{fs.table_offset + 16, 4, "/D/A: cluster 4 is used twice"},
		{fs.table_offset + 16, 9, "/D/A: cluster 9 is marked free"},
		{fs.data_offset, 'X', "the root directory has 'XSP'"},
		{fs.data_offset + 32 + 26, 2, "/D: cluster 2 is used twice"},
		{fs.data_offset + 32 + 28, 1, "/D: size is 1, not 0"},
		{d + 32 + 26, 2, "/D: '.' or '..'"},
		{d + 64, 'b', "two files have the name"},
		{d + 64, '*', "the short name is not allowed"},
		{d + 64 + 29, 0, "/D/A: size is 88, but its clusters hold 1024"},
		{d + 96, 0, "after the end mark"},
		{d + 128, 1, "belongs to no file"},
		{d + 128, 0x42, "incomplete"},
		{d + 128 + 1, '/', "'/ong name' is not allowed"},
		{d + 128 + 2, 0xd8, "not valid UTF-16"},
		{d + 160, 'X', "belongs to another entry"},
		{d + 160, 0xe5, "belongs to no file"},
	};

	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		uint8_t original;

		assert_int_equal(examine(&image, false), 0);
		assert_int_equal(pread(image.fd, &original, 1, cases[i].offset), 1);
		assert_int_equal(pwrite(image.fd, &cases[i].byte, 1, cases[i].offset), 1);
		if (examine(&image, false) != 1 || !strstr(report, cases[i].finding))
			fail_msg("'%s' lacks '%s'", report, cases[i].finding);
		*strchr(report, '\n') = '\0';

		char *first = strdup(report);

		assert_fails(examine(&image, true), first);
		free(first);
		assert_int_equal(pwrite(image.fd, &original, 1, cases[i].offset), 1);
	}
	close(image.fd);
}

/* mtools copies our files into a filesystem of mkfs.vfat, where a deletion has left a gap. */
static void other_writers_are_read(void **state)
{
	static const unsigned kinds[][2] = {{12, 2}, {16, 16}, {32, 40}};
	char command[400];

	(void)state;
	put_data("d/a long name é.txt", 70000);
	put_data("d/lower.txt", 3);
	put_data("d/e/UPPER", 5000);
	find("d")->mtime.seconds = find("d/e")->mtime.seconds = 1700000000;

	const struct written ours = write_fat((struct fat_request){0});

	for (size_t i = 0; i < COUNT_OF(kinds); i++) {
		const struct written theirs = write_fat((struct fat_request){.size = 40 * MiB});

		snprintf(command, sizeof(command),
		         "set -e; export TZ=UTC; t=$(mktemp -d); trap 'rm -r $t' EXIT; cd $t; "
		         "mcopy -sm -i %s ::d .; touch -d @1700000000 d d/e; "
		         "truncate -s %uM $1; mkfs.vfat -F%u $1; "
		         "for f in a b; do mcopy -i $1 d/e/UPPER ::$f; done; mdel -i $1 ::a; "
		         "mcopy -sm -i $1 d ::; mdel -i $1 ::b",
		         ours.path, kinds[i][1], kinds[i][0]);
		judge(&theirs, command);
		assert_int_equal(geometry_of(&theirs).bits, kinds[i][0]);
		assert_matches_tree(&theirs);
		close(theirs.fd);
	}
	close(ours.fd);
}

static void random_trees_are_read_back(void **state)
{
	(void)state;
	for (unsigned seed = 1; seed <= RANDOM_TREES; seed++) {
		const struct written image = write_random_tree(seed, true);

		assert_sound(&image);
		assert_matches_tree(&image);
		close(image.fd);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TREE_TEST(differences_are_reported),
		TREE_TEST(damage_is_found),
		TREE_TEST(other_writers_are_read),
		TREE_TEST(random_trees_are_read_back),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
