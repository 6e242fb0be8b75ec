/* The FAT writer, with fsck.vfat and mtools as judges. */
#include "unit/fat/fixture.h"

#include "fat/layout.h"

static void assert_refused(const char *message)
{
	assert_fails(try_plan((struct fat_request){0}) ? 0 : -1, message);
	start_over();
}

static void every_geometry_is_sound(void **state)
{
	static const struct {
		uint32_t sector_size;
		uint64_t size;
		unsigned bits;
	} cases[] = {
		{512, 0, 32},           {512, 3 * MiB, 16},    {512, 32 * MiB, 16},
		{512, 33200 * KiB, 16}, {512, 33 * MiB, 32},   {512, 512 * MiB, 32},
		{512, 40 * GiB, 32},    {4096, 0, 32},         {4096, 17 * MiB, 16},
		{4096, 256 * MiB, 16},  {4096, 257 * MiB, 32}, {4096, 9 * GiB, 32},
	};

	(void)state;
	put_varied_files();
	for (size_t i = 0; i < COUNT_OF(cases); i++) {
		const struct written image =
			write_fat((struct fat_request){.sector_size = cases[i].sector_size,
		                                       .size = cases[i].size,
		                                       .label = i % 3 ? "My esp" : NULL});

		assert_int_equal(image.bits, cases[i].bits);
		assert_sound(&image);
		assert_string_equal(judge(&image, "mdir -b -i $1 ::EFI/Linux ::loader/entries"),
		                    "::/EFI/Linux/a kernel with a long name.efi\n"
		                    "::/loader/entries/thirteen.conf\n");
		assert_string_equal(judge(&image, "fatlabel $1"), i % 3 ? "My esp\n" : "");
		close(image.fd);
	}
}

static void cluster_counts_keep_clear_of_the_boundaries(void **state)
{
	(void)state;
	for (uint32_t sector_size = 512; sector_size <= 4096; sector_size *= 8)
		for (uint64_t sectors = 4200; sectors < 540000; sectors += 7) {
			struct fat_layout *layout = plan((struct fat_request){
				.sector_size = sector_size, .size = sectors * sector_size});
			const struct fat_geometry *geometry = &layout->geometry;

			if (geometry->bits == 16)
				assert_in_range(geometry->clusters, 4085 + 16, 65524 - 16);
			else
				assert_in_range(geometry->clusters, 65525 + 16, 0x0ffffff5);
			assert_true(geometry->table_size >=
			            (geometry->clusters + 2) * geometry->bits / 8);
			assert_true(fat_cluster_offset(geometry, geometry->clusters + 2) <=
			            geometry->size);
			fat_layout_free(layout);
		}
}

static void a_size_that_is_too_small_names_one_that_would_do(void **state)
{
	struct fat_request request = {.size = 8 * MiB, .free_percent = 20};

	(void)state;
	put_data("file", 100 * MiB);
	assert_fails(try_plan(request) ? 0 : -1, "127 MiB would do");
	assert_int_equal(error.kind, ERROR_TOO_SMALL);
	request.size = 126 * MiB;
	assert_null(try_plan(request));
	request.size = 0;

	struct fat_layout *layout = plan(request);

	assert_int_equal(fat_size(layout), 127 * MiB);
	assert_true(fat_free_bytes(layout) >= 127 * MiB / 5);
	fat_layout_free(layout);
	layout = plan((struct fat_request){.free_bytes = GiB});
	assert_in_range(fat_free_bytes(layout), GiB, GiB + MiB);
	fat_layout_free(layout);
	assert_fails(try_plan((struct fat_request){.free_bytes = 2 * TiB}) ? 0 : -1, "too large");
	assert_fails(try_plan((struct fat_request){.size = 2 * TiB}) ? 0 : -1,
	             "smaller than 2 TiB");
}

static void put_numbered(const char *prefix, unsigned count)
{
	char path[64];

	for (unsigned i = 0; i < count; i++) {
		snprintf(path, sizeof(path), "%s%05u", prefix, i);
		put_file(path);
	}
}

static void short_names_are_unique_in_a_large_fat16_root(void **state)
{
	(void)state;
	put_numbered("similar", 1500);
	put_file("simila~1");
	put_file("SIMIL~10");

	const struct written image = write_fat((struct fat_request){.size = 4 * MiB});

	assert_sound(&image);
	assert_string_equal(judge(&image, "mdir -b -i $1 | wc -l"), "1502\n");
	assert_string_equal(judge(&image, "mshortname -i $1 ::similar00000 ::similar00008"),
	                    "::/SIMILA~2\n::/SIMIL~11\n");
	close(image.fd);
}

static void a_directory_holds_65536_entries(void **state)
{
	(void)state;
	put_numbered("d/similar", 32767);
	fat_layout_free(plan((struct fat_request){0}));
	put_file("d/X");
	assert_refused(": d: 32768 names take 65537 directory entries");
}

static void what_fat_cannot_hold_is_refused_by_path(void **state)
{
	static const char *const names[][2] = {
		{"d/a:b", "first: d/a:b: FAT cannot hold a name with ':'"},
		{"a\\b", "with '\\'"},
		{"a\tb", "with '\\x09'"},
		{"a\xef\xbf\xbf", "cannot hold a name with"},
		{"a.", ": a.: FAT cannot hold a name that ends with a dot"},
		{"a ", "ends with a space"},
		{" a", "begins with a space"},
		{"a\xff", ": a\\xff: FAT cannot hold a name that is not valid UTF-8"},
		{"\xed\xa0\x80", "not valid UTF-8"},
		{"CAFé", "only in case"},
		{"cafÉ", "only in case"},
	};
	static const struct {
		uint16_t mode;
		const char *message;
	} types[] = {{S_IFCHR, ": x: FAT cannot hold a device"},
	             {S_IFBLK, "a device"},
	             {S_IFIFO, "a FIFO"},
	             {S_IFSOCK, "a socket"}};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(names); i++) {
		/* The bad name is a second link. */
		put(names[i][0], put_file("café"));
		assert_refused(names[i][1]);
	}
	for (size_t i = 0; i < COUNT_OF(types); i++) {
		put("x", make(types[i].mode));
		assert_refused(types[i].message);
	}
	put_symlink("d/vmlinuz", "x");
	assert_refused(": d/vmlinuz: FAT cannot hold a symlink");
	put_file("room")->content = (struct content){.size = 1, .origin = &RESERVED_SPACE};
	assert_refused(": room: FAT cannot hold space that is reserved");
	put_data("big", 4 * GiB - 1);
	fat_layout_free(plan((struct fat_request){0}));
	put_data("big", 4 * GiB);
	assert_refused(": big: file is 4294967296 bytes");
}

static void bad_labels_are_refused(void **state)
{
	static const char *const labels[] = {"twelve_chars", "a.b", " a", "a ", "é"};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(labels); i++)
		assert_fails(try_plan((struct fat_request){.label = labels[i]}) ? 0 : -1,
		             "a FAT label has at most 11");
}

static void times_are_clamped(void **state)
{
	(void)state;
	put_file("A")->mtime.seconds = -5;
	put_file("B")->mtime.seconds = 1709251199;
	put_file("C")->mtime.seconds = INT64_MAX;

	const struct written image = write_fat((struct fat_request){0});

	assert_string_equal(judge(&image, "mdir -i $1 | awk '/^[ABC] / { print $3, $4 }'"),
	                    "1980-01-01 0:00\n2024-02-29 23:59\n2107-12-31 23:59\n");
	close(image.fd);
}

static uint32_t serial_of(struct fat_request request)
{
	const struct written image = write_fat(request);
	char expected[16];

	snprintf(expected, sizeof(expected), "%08x\n", image.serial);
	assert_string_equal(judge(&image, "fatlabel -i $1"), expected);
	close(image.fd);
	return image.serial;
}

static void the_serial_number_follows_the_content(void **state)
{
	struct node *file = put_data("file", 10);
	const uint32_t first = serial_of((struct fat_request){0});

	(void)state;
	assert_int_equal(serial_of((struct fat_request){0}), first);
	assert_int_not_equal(serial_of((struct fat_request){.label = "x"}), first);
	file->content.number++;
	assert_int_not_equal(serial_of((struct fat_request){0}), first);
	assert_int_equal(serial_of((struct fat_request){.has_serial = true, .serial = 7}), 7);
}

static void data_that_changes_between_two_fills_fails(void **state)
{
	struct node *file = put_data("file", 10);
	struct fat_layout *layout = plan((struct fat_request){0});
	struct volume *volume = fat_volume_new(layout, 0, &error);

	(void)state;
	assert_true(volume->pieces.items[0].goes_last);
	write_round(volume, 0, -1);
	assert_succeeds(write_piece(volume, volume->pieces.count - 1, -1));
	file->content.number++;
	assert_fails(write_piece(volume, volume->pieces.count - 1, -1), "a source changed");
	fat_volume_free(volume);
	fat_layout_free(layout);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TREE_TEST(every_geometry_is_sound),
		TREE_TEST(cluster_counts_keep_clear_of_the_boundaries),
		TREE_TEST(a_size_that_is_too_small_names_one_that_would_do),
		TREE_TEST(short_names_are_unique_in_a_large_fat16_root),
		TREE_TEST(a_directory_holds_65536_entries),
		TREE_TEST(what_fat_cannot_hold_is_refused_by_path),
		TREE_TEST(bad_labels_are_refused),
		TREE_TEST(times_are_clamped),
		TREE_TEST(the_serial_number_follows_the_content),
		TREE_TEST(data_that_changes_between_two_fills_fails),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
