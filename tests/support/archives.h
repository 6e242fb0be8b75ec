/* Writes archives byte by byte, as no sound tool would, and reads them into a tree. */
#pragma once

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "support/unit.h"

#include "archive/tar_header.h"
#include "base/arithmetic.h"
#include "host/io.h"
#include "source/archive/archive.h"
#include "tree/xattr.h"

static struct fixture {
	struct tree tree;
	struct monitor monitor;
	struct source_context context;
	struct error error;
	char warning[1024];
	int warning_count;

	char records[4096]; /* for the next pax header */
	size_t records_size;
	size_t size;
	uint8_t bytes[3 * MiB];
} f;

static inline void note_warning(void *context, const char *message)
{
	(void)context;
	snprintf(f.warning, sizeof(f.warning), "%s", message);
	f.warning_count++;
}

static inline int set_up(void **state)
{
	(void)state;
	memset(&f, 0, offsetof(struct fixture, bytes));
	f.monitor.on_warning = note_warning;
	f.context = (struct source_context){.tree = &f.tree,
	                                    .monitor = &f.monitor,
	                                    .jobs = 1,
	                                    .options.max_input = TiB,
	                                    .spool_options.directories = {NULL, getenv("TMPDIR")}};
	return tree_init(&f.tree, (struct timestamp){0}, 100000, &f.error);
}

static inline int tear_down(void **state)
{
	(void)state;
	source_context_free(&f.context);
	tree_free(&f.tree);
	return 0;
}

#define ARCHIVE_TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

/* Writing */

static inline void put(const void *bytes, size_t size)
{
	assert_true(size <= sizeof(f.bytes) - f.size);
	if (bytes)
		memcpy(f.bytes + f.size, bytes, size);
	else
		memset(f.bytes + f.size, 0, size);
	f.size += size;
}

static inline void pad_to(size_t unit)
{
	put(NULL, round_up(f.size, unit) - f.size);
}

/* Renews the checksum after a change. */
static inline void seal(struct tar_header *header)
{
	unsigned sum = 0;

	memset(header->checksum, ' ', sizeof(header->checksum));
	for (size_t i = 0; i < sizeof(*header); i++)
		sum += ((uint8_t *)header)[i];
	snprintf(header->checksum, sizeof(header->checksum), "%06o", sum);
}

/* A header alone: mode 0644, owner 1:2, time 8. */
static inline struct tar_header *put_header(char type, const char *name, const char *link,
                                            size_t size)
{
	struct tar_header *header = (struct tar_header *)(f.bytes + f.size);

	put(
		&(struct tar_header){
			.mode = "644", .uid = "1", .gid = "2", .mtime = "10", .type = type},
		sizeof(*header));
	memcpy(header->name, name, strlen(name));
	memcpy(header->link, link, strlen(link));
	memcpy(header->magic, "ustar\00000", sizeof(header->magic));
	snprintf(header->size, sizeof(header->size), "%o", (unsigned)size);
	seal(header);
	return header;
}

static inline struct tar_header *put_body(char type, const char *name, const char *link,
                                          const void *data, size_t size)
{
	struct tar_header *header = put_header(type, name, link, size);

	put(data, size);
	pad_to(TAR_BLOCK_SIZE);
	return header;
}

static inline struct tar_header *put_file(const char *name, const char *data)
{
	return put_body('0', name, "", data, strlen(data));
}

static inline void add_record(const char *record, size_t size)
{
	size_t length = size + 3;

	while (length != size + 2 + snprintf(NULL, 0, "%zu", length))
		length++;
	f.records_size += sprintf(f.records + f.records_size, "%zu ", length);
	memcpy(f.records + f.records_size, record, size);
	f.records_size += size;
	f.records[f.records_size++] = '\n';
}

/* KEY=VALUE, as a literal that may hold NULs. */
#define RECORD(literal) add_record(literal, sizeof(literal) - 1)

static inline void put_records(char type)
{
	put_body(type, "PaxHeader", "", f.records, f.records_size);
	f.records_size = 0;
}

static inline void put_pax(const char *record)
{
	add_record(record, strlen(record));
	put_records('x');
}

static inline void put_end(void)
{
	put(NULL, 2 * TAR_BLOCK_SIZE);
}

/* Reading */

/* Reads the bytes so far as the next source, and forgets them. */
static inline int read_bytes(void)
{
	const int fd = memfd_create("archive", 0);

	assert_int_equal(write_fully_at(fd, f.bytes, f.size, 0), 0);
	f.size = 0;
	assert_int_equal(tree_begin_source(&f.tree, NULL, &f.error), 0);

	f.context.losses = (struct archive_losses){0};

	const int result = source_add_archive(&f.context, fd, "input", &f.error);

	close(fd);
	return result < 0 ? -1 : finish_archives(&f.context, &f.error);
}

static inline void assert_read(void)
{
	if (read_bytes() < 0)
		fail_msg("%s", f.error.message);
}

static inline void assert_refused(const char *text)
{
	if (read_bytes() == 0)
		fail_msg("accepted, instead of: %s", text);
	if (!strstr(f.error.message, text))
		fail_msg("'%s' lacks '%s'", f.error.message, text);
}

static inline void assert_tar_read(void)
{
	put_end();
	assert_read();
}

static inline void assert_tar_refused(const char *text)
{
	put_end();
	assert_refused(text);
}

/* The archive is read, and only sealing refuses it. Starts again with an empty tree. */
static inline void assert_defective(const char *text)
{
	assert_read();
	assert_int_equal(tree_seal(&f.tree, &f.error), -1);
	if (!strstr(f.error.message, text))
		fail_msg("'%s' lacks '%s'", f.error.message, text);
	tear_down(NULL);
	set_up(NULL);
}

static inline void assert_tar_defective(const char *text)
{
	put_end();
	assert_defective(text);
}

static inline struct node *find(const char *path)
{
	struct node *node;

	assert_int_equal(tree_find(&f.tree, path, &node, &f.error), 0);
	return node;
}

static inline struct node *node_at(const char *path)
{
	if (!find(path))
		fail_msg("%s is missing", path);
	return find(path);
}

static inline void assert_bytes_at(const char *path, uint64_t offset, const void *expected,
                                   size_t size)
{
	struct content_reader reader = {0};
	void *actual = malloc(size + 1);

	assert_true(S_ISREG(node_at(path)->mode));
	assert_int_equal(
		content_read(&reader, &node_at(path)->content, offset, actual, size, &f.error), 0);
	assert_memory_equal(actual, expected, size);
	free(actual);
	content_reader_free(&reader);
}

static inline void assert_file(const char *path, const char *data)
{
	assert_int_equal(node_at(path)->content.size, strlen(data));
	assert_bytes_at(path, 0, data, strlen(data));
}
