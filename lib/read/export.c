#include "read/export.h"

#include <stdlib.h>
#include <string.h>

#include "archive/writer.h"
#include "read/attributes.h"
#include "read/inode_map.h"
#include "read/walk.h"

enum {
	COPY_SIZE = 256 * 1024
};

struct exporter {
	struct filesystem *fs;
	const struct monitor *monitor;
	struct member_writer *writer;
	struct extent_map map;
	struct {
		ARRAY_OF(struct member_extent);
	} extents;                    /* the ranges of the current file that hold data */
	struct inode_map first_names; /* of inodes with hard links */
	struct arena names;
	void *buffer;
	bool has_odd_xattr;
};

static int list_extents(struct exporter *exporter, const struct inode *inode, struct error *error)
{
	if (extent_map_load(exporter->fs, inode, DATA_FORK, &exporter->map, error) < 0)
		return -1;
	for (uint64_t start, end = 0; end < inode->size;) {
		find_file_data(exporter->fs, &exporter->map, inode->size, end, &start, &end);
		if (start < end && array_append(&exporter->extents, error,
		                                (struct member_extent){start, end - start}) < 0)
			return -1;
	}
	return 0;
}

static int copy_extent(struct exporter *exporter, struct member_extent extent, struct error *error)
{
	for (uint64_t done = 0; done < extent.length; done += COPY_SIZE) {
		const size_t piece = (size_t)min_u64(extent.length - done, COPY_SIZE);

		if (read_file_bytes(exporter->fs, &exporter->map, extent.offset + done,
		                    exporter->buffer, piece, error) < 0 ||
		    member_writer_write(exporter->writer, exporter->buffer, piece, error) < 0)
			return -1;
	}
	return 0;
}

/* Sets *link to the name under which the inode is in the archive already, if it is. */
static int find_link(struct exporter *exporter, const struct visited_file *file, const char **link,
                     struct error *error)
{
	if (!has_hard_links(file->inode))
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
	struct node node;
	struct new_member member = {.path = file->path, .node = &node};

	exporter->extents.count = 0;
	if (find_link(exporter, file, &member.hard_link, error) < 0 ||
	    (member.hard_link ? describe_without_xattrs
	                      : describe_as_node)(exporter->fs, inode, scratch, &node, error) < 0 ||
	    (S_ISREG(inode->mode) && !member.hard_link && list_extents(exporter, inode, error) < 0))
		return -1;
	member.extents = exporter->extents.items;
	member.extent_count = exporter->extents.count;
	if (member_writer_begin(exporter->writer, &member, error) < 0)
		return -1;
	for (size_t i = 0; i < member.extent_count; i++)
		if (copy_extent(exporter, member.extents[i], error) < 0)
			return -1;
	return member_writer_finish(exporter->writer, error);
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
	const char *link = NULL;

	if (find_link(exporter, file, &link, error) < 0)
		return -1;
	if (link)
		return 0;

	const int result = read_xattr_set(exporter->fs, file->inode, &scratch, &set, error);

	for (uint32_t i = 0; set && i < set->count; i++)
		if (is_odd_xattr_name(set->items[i].name))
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
	if (visit_all(exporter, &file, find_odd_xattr, error) < 0)
		return -1;
	inode_map_free(&exporter->first_names);
	exporter->first_names = (struct inode_map){0};
	exporter->writer = member_writer_open(fd, exporter->has_odd_xattr, error);
	if (!exporter->writer || visit_all(exporter, &file, export_file, error) < 0)
		return -1;
	return member_writer_end_archive(exporter->writer, error);
}

int export_files(struct filesystem *fs, const struct inode *top, const char *name, int fd,
                 const struct monitor *monitor, struct error *error)
{
	struct exporter exporter = {.fs = fs, .monitor = monitor, .buffer = malloc(COPY_SIZE)};
	const int result = write_archive(&exporter, top, name, fd, error);

	member_writer_free(exporter.writer);
	free(exporter.extents.items);
	extent_map_free(&exporter.map);
	inode_map_free(&exporter.first_names);
	arena_free(&exporter.names);
	free(exporter.buffer);
	return result;
}
