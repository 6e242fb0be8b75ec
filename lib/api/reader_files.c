/* The public functions that read files. */
#include <string.h>

#include "api/reader.h"
#include "host/resources.h"
#include "read/attributes.h"
#include "read/export.h"
#include "read/extract/extract.h"
#include "read/lookup.h"
#include "read/manifest.h"
#include "read/walk.h"

struct lister {
	struct filesystem *fs;
	xfspack_file_function *function;
	void *context;
};

static int fail_at_path(xfspack_reader *reader, const char *path)
{
	return fail_in(&reader->error, "%s: %s", reader->name, path);
}

static int fail_at_inode(xfspack_reader *reader, uint64_t inode)
{
	return fail_in(&reader->error, "%s: inode %" PRIu64, reader->name, inode);
}

static int find_inode(xfspack_reader *reader, const char *path, bool follow, struct inode *inode)
{
	if (reader_expect_clean(reader) < 0)
		return -1;
	if (look_up_path(&reader->fs, path, follow, inode, &reader->error) < 0)
		return fail_at_path(reader, path);
	return 0;
}

static int load_inode(xfspack_reader *reader, uint64_t number, struct inode *inode)
{
	if (reader_expect_clean(reader) < 0)
		return -1;
	return reader_finish(reader, inode_read(&reader->fs, number, inode, &reader->error));
}

const struct xfspack_file *xfspack_reader_find(xfspack_reader *reader, const char *path,
                                               bool follow)
{
	struct inode inode;

	if (find_inode(reader, path, follow, &inode) < 0)
		return NULL;
	if (describe_file(&reader->fs, &inode, &reader->found, &reader->error) == 0)
		return &reader->found.fields;
	fail_at_path(reader, path);
	return NULL;
}

static int list_file(void *context, const struct visited_file *file, struct error *error)
{
	const struct lister *lister = context;
	struct file_description description;

	if (describe_file(lister->fs, file->inode, &description, error) < 0)
		return -1;
	return lister->function(lister->context, file->path, &description.fields)
	               ? fail_cancelled(error)
	               : 0;
}

int xfspack_reader_list(xfspack_reader *reader, const char *path, bool recursive,
                        xfspack_file_function *function, void *context)
{
	struct inode inode;

	if (find_inode(reader, path, true, &inode) < 0)
		return -1;
	if (!S_ISDIR(inode.mode))
		return fail_with(&reader->error, "%s: %s: not a directory", reader->name, path);
	if (walk_files(&reader->fs, &inode, "", recursive, list_file,
	               &(struct lister){&reader->fs, function, context}, &reader->error) < 0)
		return fail_at_path(reader, path);
	return 0;
}

static int give_extents(const struct filesystem *fs, const struct extent_map *map,
                        enum fork_kind kind, xfspack_extent_function *function, void *context,
                        struct error *error)
{
	for (size_t i = 0; i < map->count; i++) {
		const struct mapping *mapping = &map->items[i];
		const uint64_t block = map->is_realtime ? 0 : mapping->block;
		const struct xfspack_extent extent = {.offset = mapping->offset,
		                                      .block = mapping->block,
		                                      .length = mapping->length,
		                                      .ag = (uint32_t)ag_of_block(fs, block),
		                                      .ag_block = block_within_ag(fs, block),
		                                      .in_attribute_fork = kind == ATTR_FORK,
		                                      .is_unwritten = mapping->unwritten,
		                                      .is_realtime = map->is_realtime};

		if (function(context, &extent) != 0)
			return fail_cancelled(error);
	}
	return 0;
}

int xfspack_reader_extents(xfspack_reader *reader, uint64_t inode,
                           xfspack_extent_function *function, void *context)
{
	struct extent_map map = {0};
	struct inode loaded;
	bool failed = false;

	if (load_inode(reader, inode, &loaded) < 0)
		return -1;
	for (enum fork_kind kind = 0; kind < FORK_KINDS && !failed; kind++)
		failed = extent_map_load(&reader->fs, &loaded, kind, &map, &reader->error) < 0 ||
		         give_extents(&reader->fs, &map, kind, function, context, &reader->error) <
		                 0;
	extent_map_free(&map);
	return failed ? fail_at_inode(reader, inode) : 0;
}

int xfspack_reader_xattrs(xfspack_reader *reader, uint64_t inode, xfspack_xattr_function *function,
                          void *context)
{
	const struct xattr_set *set = NULL;
	struct arena arena = {0};
	struct inode loaded;

	if (load_inode(reader, inode, &loaded) < 0)
		return -1;

	int result = read_xattr_set(&reader->fs, &loaded, &arena, &set, &reader->error);

	for (uint32_t i = 0; result == 0 && set && i < set->count; i++)
		if (function(context, set->items[i].name, set->items[i].value,
		             set->items[i].size) != 0)
			result = fail_cancelled(&reader->error);
	arena_free(&arena);
	return result < 0 ? fail_at_inode(reader, inode) : 0;
}

static int open_file(xfspack_reader *reader, uint64_t number)
{
	struct inode inode;

	if (reader && reader->file.inode != 0 && reader->file.inode == number)
		return 0;
	if (!reader || load_inode(reader, number, &inode) < 0)
		return -1;
	reader->file.inode = 0;
	if ((S_ISREG(inode.mode) ? extent_map_load(&reader->fs, &inode, DATA_FORK,
	                                           &reader->file.map, &reader->error)
	                         : fail_with(&reader->error, "not a regular file")) < 0)
		return fail_at_inode(reader, number);
	reader->file.inode = number;
	reader->file.size = inode.size;
	return 0;
}

int64_t xfspack_reader_read(xfspack_reader *reader, uint64_t inode, uint64_t offset, void *buffer,
                            size_t size)
{
	if (open_file(reader, inode) < 0)
		return -1;
	size = (size_t)min_u64(size, reader->file.size - min_u64(offset, reader->file.size));
	if (read_file_bytes(&reader->fs, &reader->file.map, offset, buffer, size, &reader->error) <
	    0)
		return fail_at_inode(reader, inode);
	return (int64_t)size;
}

static const char *last_name(const char *path)
{
	const char *slash = strrchr(path, '/');

	return slash ? slash + 1 : path;
}

int xfspack_reader_export(xfspack_reader *reader, const char *path, int fd,
                          xfspack_warning_function *on_warning, void *context)
{
	const struct monitor monitor = {.on_warning = on_warning, .context = context};
	struct inode inode;

	if (find_inode(reader, path, false, &inode) < 0)
		return -1;
	return reader_finish(reader, export_files(&reader->fs, &inode, last_name(path), fd,
	                                          workers_for_jobs(reader->jobs), &monitor,
	                                          &reader->error));
}

int xfspack_reader_set_jobs(xfspack_reader *reader, unsigned jobs)
{
	if (!reader)
		return -1;
	reader->jobs = jobs;
	return 0;
}

static int list_all(xfspack_reader *reader, const char *path, struct inventory *inventory)
{
	struct inode inode;

	if (find_inode(reader, path, false, &inode) < 0)
		return -1;
	return reader_finish(reader, take_inventory(&reader->fs, &inode, last_name(path), inventory,
	                                            &reader->error));
}

int xfspack_reader_extract(xfspack_reader *reader, const char *path, const char *directory,
                           unsigned flags, xfspack_warning_function *on_warning, void *context)
{
	const unsigned known = XFSPACK_EXTRACT_OVERWRITE | XFSPACK_EXTRACT_STRICT;
	const struct monitor monitor = {.on_warning = on_warning,
	                                .context = context,
	                                .is_strict = flags & XFSPACK_EXTRACT_STRICT};
	struct inventory inventory = {0};

	if (!reader)
		return -1;
	if (flags & ~known)
		return fail_usage(&reader->error, "%#x is no flag for extracting", flags & ~known);

	const struct extract_request request = {.directory = directory,
	                                        .overwrites = flags & XFSPACK_EXTRACT_OVERWRITE,
	                                        .jobs = workers_for_jobs(reader->jobs),
	                                        .monitor = &monitor};
	int result = list_all(reader, path, &inventory);

	if (result == 0)
		result = reader_finish(
			reader, extract_files(&reader->fs, &inventory, &request, &reader->error));
	inventory_free(&inventory);
	return result;
}

int xfspack_reader_manifest(xfspack_reader *reader, const char *path,
                            xfspack_manifest_function *function, void *context)
{
	struct inventory inventory = {0};
	int result = list_all(reader, path, &inventory);

	if (result == 0)
		result = reader_finish(reader, list_manifest(&reader->fs, &inventory,
		                                             workers_for_jobs(reader->jobs),
		                                             function, context, &reader->error));
	inventory_free(&inventory);
	return result;
}

int xfspack_reader_mtree(xfspack_reader *reader, const char *path, int fd)
{
	struct inventory inventory = {0};
	int result = list_all(reader, path, &inventory);

	if (result == 0)
		result = reader_finish(reader, write_manifest(&reader->fs, &inventory,
		                                              workers_for_jobs(reader->jobs), fd,
		                                              &reader->error));
	inventory_free(&inventory);
	return result;
}
