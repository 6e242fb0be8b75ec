#include "read/export.h"

#include <stdlib.h>
#include <string.h>

#include "read/attributes.h"
#include "read/inode_map.h"
#include "read/tar.h"
#include "read/walk.h"

enum {
	COPY_SIZE = 256 * 1024
};

struct exporter {
	struct filesystem *fs;
	const struct monitor *monitor;
	struct tar_writer writer;
	struct extent_map map;
	struct inode_map first_names; /* of inodes with several */
	struct arena names;
	void *buffer;
	bool has_odd_xattr;
};

static void describe_holes(struct exporter *exporter, uint64_t size)
{
	uint64_t start = 0;
	uint64_t end = 0;

	/* libarchive joins ranges that touch, and drops one that covers the whole file. */
	while (end < size) {
		find_file_data(exporter->fs, &exporter->map, size, end, &start, &end);
		tar_add_range(&exporter->writer, start, end);
	}
}

static int copy_data(struct exporter *exporter, uint64_t size, struct error *error)
{
	for (uint64_t at = 0, start, end; at < size;) {
		find_file_data(exporter->fs, &exporter->map, size, at, &start, &end);
		if (start > at && tar_skip_hole(&exporter->writer, error) < 0)
			return -1;
		for (at = start; at < end;) {
			const size_t piece = (size_t)min_u64(end - at, COPY_SIZE);

			if (read_file_bytes(exporter->fs, &exporter->map, at, exporter->buffer,
			                    piece, error) < 0 ||
			    tar_write_data(&exporter->writer, exporter->buffer, piece, error) < 0)
				return -1;
			at += piece;
		}
	}
	return tar_end_member(&exporter->writer, error);
}

/* Sets *link to the name under which the inode is in the archive already, if it is. */
static int find_link(struct exporter *exporter, const struct visited_file *file, const char **link,
                     struct error *error)
{
	if (S_ISDIR(file->inode->mode) || from_be32(file->inode->core.links) < 2)
		return 0;

	void **first = inode_map_slot(&exporter->first_names, file->inode->number, error);

	if (!first)
		return -1;
	*link = *first;
	if (!*first)
		*first = arena_copy(&exporter->names, file->path, strlen(file->path));
	return *first ? 0 : fail_memory(error);
}

static int write_member(struct exporter *exporter, const struct visited_file *file,
                        struct arena *scratch, struct error *error)
{
	const struct inode *inode = file->inode;
	const char *link = NULL;
	struct node node;

	if (find_link(exporter, file, &link, error) < 0 ||
	    describe_as_node(exporter->fs, inode, scratch, &node, error) < 0 ||
	    tar_describe(&exporter->writer, file->path, &node, link, error) < 0)
		return -1;
	if (link || !S_ISREG(inode->mode))
		return tar_write_header(&exporter->writer, error);
	if (extent_map_load(exporter->fs, inode, DATA_FORK, &exporter->map, error) < 0)
		return -1;
	describe_holes(exporter, inode->size);
	if (tar_write_header(&exporter->writer, error) < 0)
		return -1;
	return copy_data(exporter, inode->size, error);
}

static int export_file(void *context, const struct visited_file *file, struct error *error)
{
	struct exporter *exporter = context;
	struct arena scratch = {0};

	if (S_ISSOCK(file->inode->mode)) {
		monitor_warn(exporter->monitor, "%s: left out, because tar cannot hold a socket",
		             file->path);
		return 0;
	}

	const int result = write_member(exporter, file, &scratch, error);

	arena_free(&scratch);
	return result;
}

static int find_odd_xattr(void *context, const struct visited_file *file, struct error *error)
{
	struct exporter *exporter = context;
	const struct xattr_set *set = NULL;
	struct arena scratch = {0};
	const int result = read_xattr_set(exporter->fs, file->inode, &scratch, &set, error);

	for (uint32_t i = 0; set && i < set->count; i++)
		if (!tar_is_plain_xattr_name(set->items[i].name))
			exporter->has_odd_xattr = true;
	arena_free(&scratch);
	return result;
}

static int visit_all(struct exporter *exporter, const struct visited_file *top,
                     visit_function *visit, struct error *error)
{
	if (visit(exporter, top, error) < 0)
		return fail_in(error, "%s", top->path);
	if (!S_ISDIR(top->inode->mode))
		return 0;
	return walk_files(exporter->fs, top->inode, top->path, true, visit, exporter, error);
}

static int write_archive(struct exporter *exporter, const struct inode *top, const char *name,
                         int fd, struct error *error)
{
	const struct visited_file file = {.path = S_ISDIR(top->mode) ? "./" : name, .inode = top};

	if (!exporter->buffer)
		return fail_memory(error);
	if (visit_all(exporter, &file, find_odd_xattr, error) < 0 ||
	    tar_open(&exporter->writer, fd, exporter->has_odd_xattr, error) < 0 ||
	    visit_all(exporter, &file, export_file, error) < 0)
		return -1;
	return tar_close(&exporter->writer, error);
}

int export_files(struct filesystem *fs, const struct inode *top, const char *name, int fd,
                 const struct monitor *monitor, struct error *error)
{
	struct exporter exporter = {.fs = fs, .monitor = monitor, .buffer = malloc(COPY_SIZE)};
	const int result = write_archive(&exporter, top, name, fd, error);

	tar_free(&exporter.writer);
	extent_map_free(&exporter.map);
	inode_map_free(&exporter.first_names);
	arena_free(&exporter.names);
	free(exporter.buffer);
	return result;
}
