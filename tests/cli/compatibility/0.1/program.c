/* Calls every function of release 0.1.0 and checks the results. It writes to the current directory.
 */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "xfspack.h"

#define MiB (UINT64_C(1) << 20)
#define UUID "01234567-89ab-cdef-0123-456789abcdef"
#define CHECK(condition) check(condition, #condition, __LINE__)
#define OK(call) CHECK((call) == 0)
#define SAME(text, expected) CHECK(strcmp(text, expected) == 0)

static void check(bool holds, const char *text, int line)
{
	if (holds)
		return;
	fprintf(stderr, "line %d: %s\n", line, text);
	exit(1);
}

static void put_file(const char *path, const char *text)
{
	FILE *file = fopen(path, "w");

	CHECK(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

/* Each callback counts in its context. */
static int count(void *context, bool counts)
{
	*(unsigned *)context += counts;
	return 0;
}

static int on_progress(void *context, enum xfspack_stage stage, uint64_t done, uint64_t total)
{
	return count(context, stage == XFSPACK_STAGE_WRITING && done <= total);
}

static void on_warning(void *context, const char *message)
{
	count(context, strstr(message, "socket"));
}

static int on_bytes(void *context, const void *data, size_t size)
{
	CHECK(*(uint64_t *)context > 0 || memcmp(data, "XFSB", 4) == 0);
	*(uint64_t *)context += size;
	return 0;
}

static int on_group(void *context, const struct xfspack_group *group)
{
	uint32_t end = 0;

	for (size_t i = 0; i < group->region_count; i++) {
		CHECK(group->regions[i].start == end && group->regions[i].use <= XFSPACK_USE_DATA);
		end += group->regions[i].length;
	}
	CHECK(group->regions[0].use == XFSPACK_USE_HEADERS);
	CHECK(group->number == *(unsigned *)context && group->blocks == 8192 && end == 8192);
	CHECK(group->free_inodes <= group->inodes && group->shared_blocks == (group->number == 0));
	return count(context, true);
}

static int on_file(void *context, const char *path, const struct xfspack_file *file)
{
	return count(context, strstr(path, "etc/") && S_ISREG(file->mode));
}

static int on_extent(void *context, const struct xfspack_extent *extent)
{
	CHECK(extent->offset == 0 && extent->length == 1);
	CHECK(extent->ag == 0 && extent->ag_block > 0 && extent->block == extent->ag_block);
	CHECK(!extent->in_attribute_fork && !extent->is_unwritten && !extent->is_realtime);
	return count(context, true);
}

static int on_xattr(void *context, const char *name, const void *value, size_t size)
{
	return count(context, !strcmp(name, "user.a") && size == 3 && !memcmp(value, "one", 3));
}

static int on_finding(void *context, const struct xfspack_finding *finding)
{
	CHECK(*finding->message && (!finding->path || *finding->path == '/'));
	return count(context, strncmp(finding->structure, "inode ", 6) == 0);
}

static int on_difference(void *context, const struct xfspack_difference *difference)
{
	return count(context, difference->kind == XFSPACK_DIFFERENCE_CONTENT &&
	                              !strcmp(difference->field, "mode") &&
	                              strstr(difference->path, "motd") &&
	                              strstr(difference->first, "640") &&
	                              strstr(difference->second, "600"));
}

static xfspack *new_entries(unsigned permissions)
{
	xfspack *image = xfspack_new();

	OK(xfspack_add_directory(image, "etc", 0750));
	OK(xfspack_add_file(image, "etc/motd", 0644, "hello", 5));
	OK(xfspack_add_file(image, "etc/twin", 0644, "hello", 5));
	OK(xfspack_add_hard_link(image, "other", "etc/motd"));
	OK(xfspack_add_symlink(image, "link", "etc/motd"));
	OK(xfspack_add_special(image, "disk", 0600, XFSPACK_SPECIAL_BLOCK_DEVICE, 8, 1));
	OK(xfspack_add_special(image, "socket", 0600, XFSPACK_SPECIAL_SOCKET, 0, 0));
	OK(xfspack_change_permissions(image, "etc/motd", permissions));
	OK(xfspack_change_owner(image, "etc/motd", 11, 22));
	OK(xfspack_change_mtime(image, "etc/motd", 33, 44));
	OK(xfspack_change_xattr(image, "etc/motd", "user.a", "one", 3));
	OK(xfspack_set_implied_time(image, 55, 66));
	return image;
}

static void build_from_memory(const char *path, unsigned permissions)
{
	xfspack *image = new_entries(permissions);
	unsigned reports = 0;
	unsigned warnings = 0;
	uint64_t value = 0;

	OK(xfspack_on_progress(image, on_progress, &reports));
	OK(xfspack_on_warning(image, on_warning, &warnings));
	OK(xfspack_set_jobs(image, 2));
	OK(xfspack_set_rules(image, XFSPACK_RULES_BUILD));
	OK(xfspack_set_size(image, 64 * MiB));
	OK(xfspack_add_compat(image, "linux-5.10"));
	OK(xfspack_add_geometry(image, 'd', "agcount=2"));
	OK(xfspack_add_geometry(image, 's', "size=512"));
	SAME(xfspack_geometry_option(image, 'd', "agcount"), "2");
	OK(xfspack_set_label(image, "old"));
	OK(xfspack_set_uuid(image, UUID));
	OK(xfspack_set_sparse(image, false));
	OK(xfspack_set_dedupe(image, true));
	OK(xfspack_set_log_stamped(image, false));
	OK(xfspack_set_sync(image, false));
	OK(xfspack_plan_path(image, path));
	OK(xfspack_write_path(image, path));
	CHECK(reports > 0 && warnings == 0);
	SAME(xfspack_uuid(image), UUID);
	CHECK(xfspack_figure(image, XFSPACK_FIGURE_SIZE) == 64 * MiB);
	CHECK(xfspack_figure(image, XFSPACK_FIGURE_ENTRIES) == 8);
	CHECK(xfspack_figure(image, XFSPACK_FIGURE_SAVED) == 4096);
	CHECK(xfspack_geometry_value(image, "ag_count") == 2);

	const char *field = xfspack_geometry_field(image, 0, &value);

	CHECK(field && xfspack_geometry_value(image, field) == value);
	OK(xfspack_write_callback(image, on_bytes, &(uint64_t){0}));
	CHECK(xfspack_add_path(image, "late") < 0 && *xfspack_error(image));
	CHECK(xfspack_error_code(image) == XFSPACK_ERROR_USAGE);
	xfspack_free(image);
}

static xfspack_reader *open_image(const char *path)
{
	xfspack_reader *reader = xfspack_reader_new();

	OK(xfspack_reader_open(reader, path));
	return reader;
}

static void check_summary(xfspack_reader *reader)
{
	const struct xfspack_summary *summary = xfspack_reader_summary(reader);
	bool has_reflink = false;
	unsigned groups = 0;

	SAME(summary->label, "old");
	SAME(summary->uuid, UUID);
	SAME(summary->oldest_kernel, "5.10");
	for (const char *const *feature = summary->features; *feature; feature++)
		has_reflink |= strcmp(*feature, "reflink") == 0;
	CHECK(has_reflink && summary->size == 64 * MiB && summary->block_size == 4096);
	CHECK(summary->sector_size == 512 && summary->inode_size == 512);
	CHECK(summary->directory_block_size == 4096);
	CHECK(summary->ag_count == 2 && summary->ag_size == 32 * MiB);
	CHECK(summary->stripe_unit == 0 && summary->stripe_width == 0);
	CHECK(summary->log_size >= 2 * MiB && summary->log_stripe_unit <= 1);
	CHECK(summary->realtime_size == 0 && summary->realtime_extent_size == 4096);
	CHECK(summary->inode_percent == 25 && summary->root_inode == 128);
	CHECK(summary->inodes == 64 && summary->free_inodes == 55);
	CHECK(summary->free_size > 32 * MiB && summary->free_size < 64 * MiB);
	CHECK(summary->log_state == XFSPACK_LOG_CLEAN);

	const struct xfspack_fragmentation *survey =
		xfspack_reader_survey(reader, on_group, &groups);

	CHECK(survey && groups == 2);
	CHECK(survey->files == 2 && survey->file_extents == 2 && survey->ideal_file_extents == 2);
	CHECK(survey->directories == 2 && survey->directory_extents == 0);
	CHECK(survey->ideal_directory_extents == 0);
}

static void check_files(xfspack_reader *reader)
{
	const struct xfspack_file *file = xfspack_reader_find(reader, "link", true);
	unsigned extents = 0, xattrs = 0, listed = 0;
	char data[8];

	CHECK(file && file->mode == (S_IFREG | 0640) && file->links == 2);
	CHECK(file->uid == 11 && file->gid == 22 && file->project == 0 && file->generation == 0);
	CHECK(file->size == 5 && file->blocks == 1 && !file->target && !file->directory_format);
	CHECK(file->mtime.seconds == 33 && file->mtime.nanoseconds == 44);
	CHECK(file->atime.seconds == 33 && file->ctime.seconds == 33);
	CHECK(file->birth_time.seconds == 33);
	CHECK(file->extent_size_hint == 0 && file->cow_extent_size_hint == 0);
	SAME(file->flags[0], "reflink");
	SAME(file->data_format, "extents");
	SAME(file->attribute_format, "inline");
	OK(xfspack_reader_extents(reader, file->inode, on_extent, &extents));
	OK(xfspack_reader_xattrs(reader, file->inode, on_xattr, &xattrs));
	CHECK(xfspack_reader_read(reader, file->inode, 1, data, sizeof(data)) == 4);
	OK(memcmp(data, "ello", 4));
	OK(xfspack_reader_list(reader, "/", true, on_file, &listed));
	CHECK(extents == 1 && xattrs == 1 && listed == 2);

	SAME(xfspack_reader_find(reader, "link", false)->target, "etc/motd");
	SAME(xfspack_reader_find(reader, "etc", false)->directory_format, "short");
	file = xfspack_reader_find(reader, "disk", false);
	CHECK(S_ISBLK(file->mode) && file->major == 8 && file->minor == 1);
	CHECK(file->mtime.seconds == 55 && file->mtime.nanoseconds == 66);
	CHECK(!xfspack_reader_find(reader, "absent", false) && *xfspack_reader_error(reader));
	CHECK(xfspack_reader_error_code(reader) == XFSPACK_ERROR_FAILED);
}

static void compare_and_export(xfspack_reader *reader)
{
	xfspack_reader *other = open_image("other.img");
	xfspack *sources = new_entries(0640);
	const int archive = creat("files.tar", 0644);
	unsigned differences = 0, warnings = 0;

	OK(xfspack_reader_verify(reader, NULL, NULL));
	OK(xfspack_reader_compare_sources(reader, sources, NULL, NULL));
	CHECK(xfspack_reader_compare(reader, other, on_difference, &differences) == 1);
	OK(xfspack_reader_export(reader, "/", archive, on_warning, &warnings));
	CHECK(differences == 1 && warnings == 1);
	close(archive);
	xfspack_free(sources);
	xfspack_reader_free(other);
}

static void find_damage(const char *path)
{
	const int fd = open(path, O_RDWR);
	xfspack_reader *reader = xfspack_reader_new();
	unsigned findings = 0;

	/* The last byte of inode 131, the first after the root and the two of the realtime section.
	 */
	CHECK(pwrite(fd, "x", 1, 132 * 512 - 1) == 1);
	OK(xfspack_reader_open_fd(reader, fd, path));
	close(fd);
	CHECK(xfspack_reader_verify(reader, on_finding, &findings) == 1 && findings > 0);
	xfspack_reader_free(reader);
}

static void add_sources_and_rules(xfspack *image)
{
	const int archive = open("files.tar", O_RDONLY);

	OK(mkdir("tree", 0755));
	put_file("tree/kept", "1");
	put_file("tree/dropped", "2");
	put_file("proto", "boot\n0 0\nd--755 0 0\nfifo p--600 0 0\n$\n");
	put_file("excludes", "twin\n");
	put_file("table", "/null c 666 0 0 1 3 - - -\n");
	put_file("contexts", "/.* system_u:object_r:etc_t:s0\n");
	OK(xfspack_add_protofile(image, "proto", false));
	OK(xfspack_add_fd(image, archive, "files.tar"));
	close(archive);
	OK(xfspack_add_path(image, "tree"));
	OK(xfspack_set_platform(image, "linux/amd64"));
	OK(xfspack_set_whiteouts(image, false));
	OK(xfspack_set_allow_unterminated(image, true));
	OK(xfspack_set_spool_directory(image, "."));
	OK(xfspack_set_max_entries(image, 100));
	OK(xfspack_set_max_input(image, MiB));
	OK(xfspack_set_one_file_system(image, true));
	OK(xfspack_set_subdir(image, "/"));
	OK(xfspack_exclude(image, "/dropped"));
	OK(xfspack_exclude_from(image, "excludes"));
	OK(xfspack_exclude_xattr(image, "user.*"));
	OK(xfspack_set_owner(image, 1, 2));
	OK(xfspack_add_device_table(image, "table"));
	OK(xfspack_set_id_offset(image, 1000));
	OK(xfspack_set_file_contexts(image, "contexts"));
	OK(xfspack_set_source_date_epoch(image, 5));
	OK(xfspack_set_mtime(image, 77, 88));
}

static void build_with_rules(void)
{
	xfspack *image = xfspack_new();
	const int fd = creat("rules.img", 0644);

	add_sources_and_rules(image);
	OK(xfspack_set_grow_to(image, 200 * MiB));
	OK(xfspack_set_free_percent(image, 10.5));
	OK(xfspack_set_free_bytes(image, 40 * MiB));
	OK(xfspack_set_bmap(image, "rules.bmap"));
	OK(xfspack_plan(image));
	CHECK(xfspack_figure(image, XFSPACK_FIGURE_FREE) >= 40 * MiB);
	OK(xfspack_write_fd(image, fd));
	OK(access("rules.bmap", R_OK));
	close(fd);
	xfspack_free(image);

	xfspack_reader *reader = open_image("rules.img");
	const struct xfspack_file *file = xfspack_reader_find(reader, "kept", false);

	CHECK(file && file->uid == 1001 && file->gid == 1002 && file->mtime.seconds == 77);
	CHECK(xfspack_reader_find(reader, "fifo", false) &&
	      xfspack_reader_find(reader, "null", false));
	CHECK(xfspack_reader_find(reader, "etc/motd", false));
	CHECK(!xfspack_reader_find(reader, "etc/twin", false));
	CHECK(!xfspack_reader_find(reader, "dropped", false));
	xfspack_reader_free(reader);
}

/* The disk has an MBR, whose one partition has 40 MiB and starts at 1 MiB. */
static void build_in_disk(bool by_number)
{
	static const uint8_t table[66] = {[4] = 0x83, [9] = 8, [13] = 0x40, 1, [64] = 0x55, 0xaa};
	const int fd = creat("disk.img", 0644);
	xfspack *image = xfspack_new();
	xfspack_reader *reader = xfspack_reader_new();

	CHECK(ftruncate(fd, 41 * MiB) == 0 && pwrite(fd, table, sizeof(table), 446) == 66);
	close(fd);
	OK(by_number ? xfspack_set_partition(image, 1) : xfspack_set_offset(image, MiB));
	OK(xfspack_set_in_place(image, true));
	OK(xfspack_set_force(image, true));
	OK(xfspack_set_discard(image, false));
	OK(xfspack_write_path(image, "disk.img"));
	OK(by_number ? xfspack_reader_set_offset(reader, MiB)
	             : xfspack_reader_set_partition(reader, 1));
	OK(xfspack_reader_open(reader, "disk.img"));
	CHECK(xfspack_reader_summary(reader)->size == 40 * MiB);
	xfspack_reader_free(reader);
	xfspack_free(image);
}

static void build_qcow2(void)
{
	xfspack *image = xfspack_new();
	char magic[4] = "";

	OK(xfspack_set_format(image, XFSPACK_FORMAT_QCOW2));
	OK(xfspack_write_path(image, "empty"));
	xfspack_free(image);

	const int fd = open("empty", O_RDONLY);

	CHECK(read(fd, magic, 3) == 3);
	SAME(magic, "QFI");
	close(fd);
}

int main(void)
{
	char text[24];

	CHECK(strverscmp(xfspack_version(), XFSPACK_VERSION) >= 0);
	SAME(xfspack_format_size(text, 1536 * MiB), "1.5 GiB");
	CHECK(xfspack_escape(text, sizeof(text), "a\n", 2) == 5);
	SAME(text, "a\\x0a");

	build_from_memory("files.img", 0640);
	build_from_memory("other.img", 0600);

	xfspack_reader *reader = open_image("files.img");

	check_summary(reader);
	check_files(reader);
	compare_and_export(reader);
	xfspack_reader_free(reader);
	find_damage("other.img");
	build_with_rules();
	build_in_disk(true);
	build_in_disk(false);
	build_qcow2();
	return 0;
}
