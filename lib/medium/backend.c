#include "medium/backend.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "host/io.h"

static int fail_cut_short(uint64_t size, struct error *error)
{
	return fail_with(error, "the file is cut short: it ends at byte %" PRIu64, size);
}

static int expect_in_file(const struct backend *backend, uint64_t offset, uint64_t size,
                          struct error *error)
{
	if (offset > backend->file_size || size > backend->file_size - offset)
		return fail_cut_short(backend->file_size, error);
	return 0;
}

int read_file(const struct backend *backend, uint64_t offset, void *buffer, size_t size,
              struct error *error)
{
	if (expect_in_file(backend, offset, size, error) < 0)
		return -1;

	const ssize_t count = read_fully_at(backend->fd, buffer, size, offset);

	if (count < 0)
		return fail_errno(error, errno, "cannot read byte %" PRIu64, offset);
	return (size_t)count < size ? fail_cut_short(offset + (uint64_t)count, error) : 0;
}

struct page {
	const struct backend *backend;
	uint64_t offset;
};

static int load_page(void *context, uint8_t *bytes, struct error *error)
{
	const struct page *page = context;
	const uint64_t size = min_u64(TABLE_PAGE_SIZE, page->backend->file_size - page->offset);

	return read_file(page->backend, page->offset, bytes, (size_t)size, error);
}

int read_table(const struct backend *backend, uint64_t offset, void *buffer, size_t size,
               struct error *error)
{
	if (expect_in_file(backend, offset, size, error) < 0)
		return -1;
	for (size_t done = 0; done < size;) {
		struct page page = {backend, round_down(offset + done, TABLE_PAGE_SIZE)};
		const struct cached_piece piece = {page.offset / TABLE_PAGE_SIZE, load_page, &page};
		const uint64_t skipped = offset + done - page.offset;
		const struct span part = {skipped, min_u64(size - done, TABLE_PAGE_SIZE - skipped)};

		if (cache_copy(backend->pages, piece, part, (char *)buffer + done, error) < 0)
			return -1;
		done += (size_t)part.length;
	}
	return 0;
}

int read_compressed(const struct backend *backend, struct span packed, struct unit_output out,
                    struct error *error)
{
	/* No codec comes near to doubling its input. */
	if (packed.length == 0 || packed.length > 2 * out.most + KiB)
		return fail_with(error, "a compressed size of %" PRIu64 " bytes is impossible",
		                 packed.length);

	const size_t size = (size_t)packed.length;
	uint8_t *bytes = malloc(size);

	if (!bytes)
		return fail_memory(error);

	const bool failed = read_file(backend, packed.offset, bytes, size, error) < 0 ||
	                    decode_unit(backend->codec, bytes, size, out, error) < 0;

	free(bytes);
	return failed ? -1 : 0;
}

static bool continues_row(const struct run *row, const struct run *run)
{
	return row->kind == run->kind && row->disk.length == run->disk.length &&
	       row->file.length == run->file.length &&
	       row->file.offset + (row->repeats + UINT64_C(1)) * row->file.length ==
	               run->file.offset &&
	       memcmp(row->word, run->word, sizeof(run->word)) == 0;
}

int append_run(struct backend *backend, struct run run, struct error *error)
{
	if (expect_in_file(backend, run.file.offset, run.file.length, error) < 0)
		return -1;
	if (run.disk.length > INT64_MAX - backend->disk_size)
		return fail_with(error, "the disk is impossibly large");
	if (run.disk.length == 0)
		return 0;
	run.disk.offset = backend->disk_size;
	backend->disk_size += run.disk.length;

	const size_t count = backend->runs.count;

	if (count > 0 && continues_row(&backend->runs.items[count - 1], &run)) {
		backend->runs.items[count - 1].repeats++;
		return 0;
	}
	if (count == MAX_RUNS)
		return fail_with(error, "it has more than %d frames or chunks", MAX_RUNS);
	return array_append(&backend->runs, error, run);
}

static uint64_t reach_of_table(const struct backend *backend)
{
	return (uint64_t)backend->table_entries * backend->unit_size;
}

int allocate_directory(struct backend *backend, size_t *count, struct error *error)
{
	const uint64_t needed = divide_up(backend->disk_size, reach_of_table(backend));

	if (needed > MAX_TABLES)
		return fail_with(error, "the disk needs %" PRIu64 " tables; the limit is %d",
		                 needed, MAX_TABLES);
	*count = (size_t)needed;
	backend->tables = allocate_zeroed(*count, sizeof(*backend->tables), error);
	return backend->tables ? 0 : -1;
}

int check_directory(const struct backend *backend, size_t count, size_t entry_size,
                    struct error *error)
{
	const uint64_t table_size = backend->table_entries * entry_size;
	uint64_t total = 0;

	for (size_t i = 0; i < count; i++) {
		if (backend->tables[i] == 0)
			continue;
		if (expect_in_file(backend, backend->tables[i], table_size, error) < 0)
			return -1;
		total += table_size;
	}
	return total > backend->file_size ? fail_with(error, "its tables overlap") : 0;
}

static int compare_with_row(const void *key, const void *item)
{
	const uint64_t offset = *(const uint64_t *)key;
	const struct run *row = item;

	if (offset < row->disk.offset)
		return -1;
	return (offset - row->disk.offset) / row->disk.length > row->repeats;
}

static struct run listed_run(const struct backend *backend, uint64_t offset)
{
	const struct run *row = bsearch(&offset, backend->runs.items, backend->runs.count,
	                                sizeof(*row), compare_with_row);
	struct run run = *row;
	const uint64_t index = (offset - run.disk.offset) / run.disk.length;

	run.disk.offset += index * run.disk.length;
	run.file.offset += index * run.file.length;
	return run;
}

int find_run(const struct backend *backend, uint64_t offset, struct run *run, struct error *error)
{
	if (!backend->tables) {
		*run = listed_run(backend, offset);
		return 0;
	}

	const uint64_t table = backend->tables[offset / reach_of_table(backend)];
	const uint64_t length = table ? backend->unit_size : reach_of_table(backend);
	const uint64_t start = round_down(offset, length);
	const uint32_t index = (uint32_t)(offset / backend->unit_size % backend->table_entries);

	*run = (struct run){.kind = RUN_ZEROS,
	                    .disk = {start, min_u64(length, backend->disk_size - start)}};
	return table ? backend->wrapper->read_entry(backend, table, index, run, error) : 0;
}
