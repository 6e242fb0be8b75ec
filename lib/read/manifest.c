#include "read/manifest.h"

#include <nettle/sha2.h>
#include <stdlib.h>

#include "archive/mtree_writer.h"
#include "base/workers.h"
#include "read/data_reader.h"
#include "read/description.h"
#include "read/walk.h"

/* A file's hash cannot be split among threads, so files of this size start before all others. */
enum {
	LARGE_FILE = 4 * 1024 * 1024,
	SMALL_FILES_PER_TASK = 32, /* neighbours, whose inodes are read together */
};

struct hashing {
	const struct inventory *inventory;
	struct item_list order;
	size_t large_files;
	uint8_t (*digests)[SHA256_DIGEST_SIZE]; /* by item; only a file's first name has one */
	struct data_reader *readers;
};

struct file_hash {
	struct sha256_ctx state;
	uint64_t position;
};

static void hash_hole(struct file_hash *hash, uint64_t end)
{
	static const uint8_t zeros[4096];

	while (hash->position < end) {
		const size_t size = (size_t)min_u64(end - hash->position, sizeof(zeros));

		sha256_update(&hash->state, size, zeros);
		hash->position += size;
	}
}

static int hash_data(void *context, uint64_t offset, const void *data, size_t size,
                     struct error *error)
{
	struct file_hash *hash = context;

	(void)error;
	hash_hole(hash, offset);
	sha256_update(&hash->state, size, data);
	hash->position += size;
	return 0;
}

static int hash_file(const struct hashing *hashing, struct data_reader *reader, size_t index,
                     struct error *error)
{
	struct file_hash hash = {.position = 0};
	struct inode inode;

	sha256_init(&hash.state);
	if (inode_read(&reader->fs, hashing->inventory->items[index].inode, &inode, error) < 0 ||
	    data_reader_read(reader, &inode, hash_data, &hash, error) < 0)
		return fail_at_item(error, hashing->inventory, index);
	hash_hole(&hash, inode.size);
	sha256_digest(&hash.state, SHA256_DIGEST_SIZE, hashing->digests[index]);
	return 0;
}

/* A place in the order of files. Each large one is a task. */
static size_t start_of_task(const struct hashing *hashing, size_t task)
{
	const size_t large = (size_t)min_u64(task, hashing->large_files);

	return (size_t)min_u64(large + (task - large) * SMALL_FILES_PER_TASK, hashing->order.count);
}

static int hash_some_files(void *context, size_t task, unsigned worker, struct error *error)
{
	const struct hashing *hashing = context;

	for (size_t i = start_of_task(hashing, task); i < start_of_task(hashing, task + 1); i++)
		if (hash_file(hashing, &hashing->readers[worker], hashing->order.items[i]->first,
		              error) < 0)
			return -1;
	return 0;
}

static bool is_large_file(const struct inventory_item *item)
{
	return S_ISREG(item->mode) && item->size >= LARGE_FILE;
}

static bool is_small_file(const struct inventory_item *item)
{
	return S_ISREG(item->mode) && !is_large_file(item);
}

static int hash_files(const struct filesystem *fs, struct hashing *hashing, unsigned jobs,
                      struct error *error)
{
	struct monitor silent = {0};

	if (inventory_select(hashing->inventory, is_large_file, &hashing->order, error) < 0)
		return -1;
	hashing->large_files = hashing->order.count;
	if (inventory_select(hashing->inventory, is_small_file, &hashing->order, error) < 0 ||
	    !(hashing->digests =
	              allocate_zeroed(hashing->inventory->count, SHA256_DIGEST_SIZE, error)) ||
	    !(hashing->readers = allocate_zeroed(jobs, sizeof(*hashing->readers), error)))
		return -1;
	for (unsigned i = 0; i < jobs; i++)
		hashing->readers[i].fs = *fs;

	const size_t tasks = hashing->large_files +
	                     (size_t)divide_up(hashing->order.count - hashing->large_files,
	                                       SMALL_FILES_PER_TASK);
	const int result = run_tasks(jobs, tasks, hash_some_files, hashing, &silent, error);

	for (unsigned i = 0; i < jobs; i++)
		data_reader_free(&hashing->readers[i]);
	return result;
}

struct hashed_file {
	size_t index;
	const char *path;
	const struct inode *inode;
	const uint8_t *sha256; /* or NULL */
};

typedef int hashed_function(void *context, const struct hashed_file *file, struct error *error);

static int visit_hashed(struct filesystem *fs, const struct inventory *inventory, unsigned jobs,
                        hashed_function *visit, void *context, struct error *error)
{
	struct hashing hashing = {.inventory = inventory};
	struct path_buffer path = {0};
	int result = hash_files(fs, &hashing, jobs, error);

	for (size_t i = inventory->has_root ? 0 : 1; result == 0 && i < inventory->count; i++) {
		const struct inventory_item *item = &inventory->items[i];
		const uint8_t *sha256 = S_ISREG(item->mode) ? hashing.digests[item->first] : NULL;
		struct inode inode;

		if (inventory_path(inventory, i, &path, error) < 0 ||
		    inode_read(fs, item->inode, &inode, error) < 0 ||
		    visit(context, &(struct hashed_file){i, path.items, &inode, sha256}, error) < 0)
			result = fail_at_item(error, inventory, i);
	}
	free(path.items);
	free(hashing.order.items);
	free(hashing.digests);
	free(hashing.readers);
	return result;
}

struct manifest_lister {
	struct filesystem *fs;
	const struct inventory *inventory;
	xfspack_manifest_function *function;
	void *context;
	struct path_buffer first_path;
};

static int list_entry(void *context, const struct hashed_file *file, struct error *error)
{
	struct manifest_lister *lister = context;
	const size_t first = lister->inventory->items[file->index].first;
	struct file_description description;
	struct xfspack_manifest_entry entry = {
		.path = file->path, .file = &description.fields, .sha256 = file->sha256};

	if (describe_file(lister->fs, file->inode, &description, error) < 0)
		return -1;
	if (first != file->index) {
		if (inventory_path(lister->inventory, first, &lister->first_path, error) < 0)
			return -1;
		entry.hard_link = lister->first_path.items;
	}
	return lister->function(lister->context, &entry) ? fail_cancelled(error) : 0;
}

int list_manifest(struct filesystem *fs, const struct inventory *inventory, unsigned jobs,
                  xfspack_manifest_function *function, void *context, struct error *error)
{
	struct manifest_lister lister = {fs, inventory, function, .context = context};
	const int result = visit_hashed(fs, inventory, jobs, list_entry, &lister, error);

	free(lister.first_path.items);
	return result;
}

struct manifest_writer {
	struct filesystem *fs;
	struct mtree_writer mtree;
};

static int write_entry(void *context, const struct hashed_file *file, struct error *error)
{
	struct manifest_writer *writer = context;
	struct arena scratch = {0};
	struct node node;
	const bool failed =
		describe_without_xattrs(writer->fs, file->inode, &scratch, &node, error) < 0 ||
		mtree_writer_add(&writer->mtree, file->path, &node, file->sha256, error) < 0;

	arena_free(&scratch);
	return failed ? -1 : 0;
}

int write_manifest(struct filesystem *fs, const struct inventory *inventory, unsigned jobs, int fd,
                   struct error *error)
{
	struct manifest_writer writer = {fs, {.fd = fd}};
	const bool failed = visit_hashed(fs, inventory, jobs, write_entry, &writer, error) < 0 ||
	                    mtree_writer_flush(&writer.mtree, error) < 0;

	mtree_writer_free(&writer.mtree);
	return failed ? -1 : 0;
}
