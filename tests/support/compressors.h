/* Compresses bytes into the fixture of archives.h. */
#pragma once

#include <archive.h>
#include <archive_entry.h>

#include "support/archives.h"

static inline void put_compressed(const char *filter, const void *data, size_t size)
{
	struct archive *writer = archive_write_new();
	struct archive_entry *entry = archive_entry_new();
	size_t used;

	archive_entry_set_filetype(entry, AE_IFREG);
	assert_int_equal(archive_write_add_filter_by_name(writer, filter), ARCHIVE_OK);
	archive_write_set_filter_option(writer, NULL, "compression-level", "1");
	archive_write_set_format_raw(writer);
	archive_write_set_bytes_in_last_block(writer, 1);
	archive_write_open_memory(writer, f.bytes + f.size, sizeof(f.bytes) - f.size, &used);
	assert_int_equal(archive_write_header(writer, entry), ARCHIVE_OK);
	assert_int_equal(archive_write_data(writer, data, size), size);
	assert_int_equal(archive_write_free(writer), ARCHIVE_OK);
	archive_entry_free(entry);
	f.size += used;
}

static inline void put_compressed_tar(const char *filter)
{
	const size_t size = f.size;
	void *tar = memcpy(malloc(size), f.bytes, size);

	f.size = 0;
	put_compressed(filter, tar, size);
	free(tar);
}
