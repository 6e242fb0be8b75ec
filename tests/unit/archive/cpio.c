/* Links, checksums and damage in cpio archives. */
#include "support/archives.h"

struct cpio_member {
	const char *name;
	unsigned mode;
	unsigned inode;
	unsigned links;
	const char *data;
};

static void put_newc(struct cpio_member member, bool has_checksum)
{
	const unsigned size = member.data ? strlen(member.data) : 0;
	char header[128];
	unsigned sum = 0;

	for (unsigned i = 0; has_checksum && i < size; i++)
		sum += (uint8_t)member.data[i];
	put(header,
	    sprintf(header, "07070%d%08X%08X%08X%08X%08X%08X%08X%016X%08X%08X%08zX%08X",
	            1 + has_checksum, member.inode, member.mode, 4000000000U, 2, member.links,
	            4000000000U, size, 0, 259, 70000, strlen(member.name) + 1, sum));
	put(member.name, strlen(member.name) + 1);
	pad_to(4);
	put(member.data, size);
	pad_to(4);
}

static void put_member(const char *name, unsigned mode, unsigned inode, unsigned links,
                       const char *data)
{
	put_newc((struct cpio_member){name, mode, inode, links, data}, false);
}

static void put_trailer(void)
{
	put_member("TRAILER!!!", 0, 0, 1, NULL);
}

static void fields_have_32_bits(void **state)
{
	(void)state;
	put_member("disk", S_IFBLK | 04660, 1, 1, NULL);
	put_member("socket", S_IFSOCK | 0600, 2, 1, NULL);
	put_trailer();
	assert_read();
	assert_int_equal(node_at("disk")->mode, S_IFBLK | 04660);
	assert_int_equal(node_at("disk")->uid, 4000000000);
	assert_int_equal(node_at("disk")->mtime.seconds, 4000000000);
	assert_int_equal(node_at("disk")->device.major, 259);
	assert_int_equal(node_at("disk")->device.minor, 70000);
	assert_true(S_ISSOCK(node_at("socket")->mode));
}

static void links_meet_across_many_members(void **state)
{
	char name[16];

	(void)state;
	put_member("first", S_IFREG, 5, 3, NULL);
	put_member("early", S_IFREG, 6, 2, "early data");
	put_member("symlink", S_IFLNK, 7, 2, "target");
	for (int i = 0; i < 600; i++) {
		sprintf(name, "d%d", i);
		put_member(name, S_IFDIR, 5, 2, NULL);
	}
	put_member("second", S_IFREG, 5, 3, NULL);
	put_member("third", S_IFREG, 5, 3, "late data");
	put_member("late", S_IFREG, 6, 2, NULL);
	put_member("symlink2", S_IFLNK, 7, 2, "target");
	put_member("reused", S_IFREG, 5, 2, "another file");
	put_trailer();
	put_member("next archive", S_IFREG, 5, 2, "a third file");
	put_trailer();
	assert_read();
	assert_ptr_equal(node_at("first"), node_at("third"));
	assert_file("second", "late data");
	assert_file("late", "early data");
	assert_ptr_equal(node_at("symlink"), node_at("symlink2"));
	assert_string_equal(node_at("symlink2")->target, "target");
	assert_ptr_not_equal(node_at("d0"), node_at("d599"));
	assert_file("reused", "another file");
	assert_file("next archive", "a third file");
}

static void checksums_are_checked(void **state)
{
	(void)state;
	put_newc((struct cpio_member){"a", S_IFREG, 1, 1, "sum\xff"}, true);
	put_trailer();

	const size_t size = f.size;

	assert_read();
	assert_file("a", "sum\xff");
	f.size = size;
	f.bytes[112] ^= 1;
	assert_refused("a: the data does not match its checksum");
}

static void damage_is_not_skipped(void **state)
{
	(void)state;
	for (size_t members = 2; members <= 3; members++) {
		for (size_t at = 116; at <= 126; at += 10) {
			for (size_t i = 0; i < members; i++)
				put_member("a", S_IFREG, 1, 1, "data");
			put_trailer();
			f.bytes[at] = 'x';
			assert_refused("the cpio header at offset 116 is damaged");
		}
	}
	put_member("a", 0644, 1, 1, NULL);
	put_trailer();
	assert_defective("no known file type");
}

static void long_names_are_refused_unread(void **state)
{
	static const char odc[] = "070707"
				  "000000"
				  "000001"
				  "120777"
				  "000000"
				  "000000"
				  "000001"
				  "000000"
				  "00000000000"
				  "000002"
				  "77777777777"
				  "a";
	static const uint8_t big[28] = {0x71, 0xc7, [6] = 0xa1, [21] = 2, [22] = 0x7f, [26] = 'a'};
	static const uint8_t little[28] = {
		0xc7, 0x71, [7] = 0xa1, [20] = 2, [23] = 0x7f, [26] = 'a'};
	static const struct {
		const void *bytes;
		size_t size;
	} symlinks[] = {{odc, sizeof(odc)}, {big, sizeof(big)}, {little, sizeof(little)}};
	static const size_t newc_sizes[] = {54, 94};

	(void)state;
	for (size_t i = 0; i < COUNT_OF(symlinks); i++) {
		memcpy(f.bytes, symlinks[i].bytes, symlinks[i].size);
		f.size = symlinks[i].size;
		assert_refused("the member at offset 0 passes the header limit of 1 MiB");
	}
	for (size_t i = 0; i < COUNT_OF(newc_sizes); i++) {
		put_member("a", S_IFLNK, 1, 1, "target");
		put_trailer();
		f.bytes[newc_sizes[i]] = 'D';
		assert_refused("the member at offset 0 passes the header limit of 1 MiB");
	}
}

static void every_cut_is_an_error(void **state)
{
	(void)state;
	put_member("a", S_IFREG, 1, 1, "data");
	put_member("b", S_IFLNK, 2, 1, "target");
	put_trailer();
	for (size_t cut = f.size - 4; cut >= 6; cut--) {
		f.size = cut;
		assert_refused("truncated");
	}
	f.size = 116;
	f.context.options.allow_unterminated = true;
	assert_read();
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		ARCHIVE_TEST(fields_have_32_bits),   ARCHIVE_TEST(links_meet_across_many_members),
		ARCHIVE_TEST(checksums_are_checked), ARCHIVE_TEST(damage_is_not_skipped),
		ARCHIVE_TEST(every_cut_is_an_error), ARCHIVE_TEST(long_names_are_refused_unread),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
