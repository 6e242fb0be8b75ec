/*
 * FAT filesystems. The input is a list of records: the number of a 32-byte slot, then its bytes.
 * All else is zeros. A filesystem that passes as sound must be readable to its last byte.
 */
#include <string.h>
#include <unistd.h>

#include "support/fuzz.h"

#include "base/arithmetic.h"
#include "read/fat/scan.h"

#define IMAGE_SIZE (64 * MiB)

struct record {
	le32 number;
	uint8_t bytes[32];
};

static int on_finding(void *context, const struct xfspack_finding *finding)
{
	(void)context;
	require_clear(finding->message);
	return 0;
}

static void read_files(const struct directory *directory)
{
	static uint8_t bytes[IMAGE_SIZE];
	struct content_reader reader = {0};
	struct error error = {0};

	for (uint32_t i = 0; i < directory->count; i++) {
		const struct node *node = directory->entries[i].node;

		require(S_ISDIR(node->mode) || content_read(&reader, &node->content, 0, bytes,
		                                            node->content.size, &error) == 0,
		        "a sound file can be read", error.message);
	}
	content_reader_free(&reader);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const struct record *records = (const void *)data;
	const int fd = memory_file("", 0).fd;
	struct error error = {0};
	struct fat_scan scan = {.function = on_finding, .error = &error};
	struct medium medium;

	require(ftruncate(fd, IMAGE_SIZE) == 0, "the file grows", NULL);
	require(medium_open(&medium, fd, &error) == 0, "zeros open as raw", error.message);
	for (size_t i = 0; i < size / sizeof(*records); i++) {
		const size_t length = sizeof(records->bytes);
		const uint64_t at = (uint64_t)from_le32(records[i].number) * length % IMAGE_SIZE;

		require(pwrite(fd, records[i].bytes, length, (off_t)at) > 0, "it is written", NULL);
	}

	const int result = fat_scan(&scan, medium);

	if (result < 0)
		require_clear(error.message);
	for (const struct fat_node *at = &scan.root; at && result == 0; at = at->next_directory)
		read_files(&at->node.directory);
	fat_scan_free(&scan);
	medium_close(&medium);
	return 0;
}
