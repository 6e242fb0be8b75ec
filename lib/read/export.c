#include "read/export.h"

#include <stdlib.h>
#include <string.h>

#include "archive/pax_writer.h"
#include "read/attributes.h"
#include "read/inode_map.h"
#include "read/path.h"
#include "read/stream.h"
#include "read/walk.h"

static const char ZEROS[2 * TAR_BLOCK_SIZE];

struct exporter {
	struct filesystem *fs;
	const struct monitor *monitor;
	struct visited_file top;
	struct stream *stream;
	struct inode_map first_names; /* of inodes with hard links */
	struct arena names;
	bool has_odd_xattr;

	/* Of the current file. */
	struct path_buffer directory_path;
	struct extent_map map;
	struct span_list extents;
	struct {
		ARRAY_OF(char);
	} header;
};

static int list_extents(struct exporter *exporter, const struct inode *inode, struct error *error)
{
	struct span_list *extents = &exporter->extents;

	if (extent_map_load(exporter->fs, inode, DATA_FORK, &exporter->map, error) < 0)
		return -1;
	for (uint64_t start, end = 0; end < inode->size;) {
		const uint64_t previous_end = end;

		find_file_data(exporter->fs, &exporter->map, inode->size, end, &start, &end);
		if (extents->count > 0 && start == previous_end)
			extents->items[extents->count - 1].length += end - start;
		else if (start < end &&
		         array_append(extents, error, (struct span){start, end - start}) < 0)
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

static int end_with_slash(struct exporter *exporter, const char **path, struct error *error)
{
	struct path_buffer *buffer = &exporter->directory_path;

	if (path_extend(buffer, 0, *path, error) < 0 ||
	    path_extend(buffer, buffer->count, "", error) < 0)
		return -1;
	*path = buffer->items;
	return 0;
}

static int append_member(struct exporter *exporter, const struct new_member *member,
                         struct error *error)
{
	uint64_t size = 0;

	if (array_reserve(&exporter->header, pax_header_bound(member), error) < 0)
		return -1;

	char *header = exporter->header.items;

	if (stream_append(exporter->stream, header,
	                  (size_t)(pax_put_header(header, member) - header), error) < 0)
		return -1;
	for (size_t i = 0; i < member->extents->count; i++) {
		if (stream_append_file(exporter->stream, member->path, &exporter->map,
		                       member->extents->items[i], error) < 0)
			return -1;
		size += member->extents->items[i].length;
	}
	return stream_append(exporter->stream, ZEROS, tar_padding(size), error);
}

static int export_file(void *context, const struct visited_file *file, struct error *error)
{
	struct exporter *exporter = context;
	const struct inode *inode = file->inode;
	struct arena scratch = {0};
	struct node node;
	struct new_member member = {.path = file->path,
	                            .node = &node,
	                            .extents = &exporter->extents,
	                            .has_odd_xattr = exporter->has_odd_xattr};

	if (S_ISSOCK(inode->mode))
		return 0;
	exporter->extents.count = 0;

	const bool failed =
		find_link(exporter, file, &member.hard_link, error) < 0 ||
		(member.hard_link ? describe_without_xattrs : describe_as_node)(
			exporter->fs, inode, &scratch, &node, error) < 0 ||
		(S_ISREG(inode->mode) && !member.hard_link &&
	         list_extents(exporter, inode, error) < 0) ||
		(S_ISDIR(inode->mode) && end_with_slash(exporter, &member.path, error) < 0) ||
		append_member(exporter, &member, error) < 0;

	arena_free(&scratch);
	return failed ? -1 : 0;
}

/* The first walk warns of sockets, and finds out how the whole archive must spell its xattrs. */
static int preview_file(void *context, const struct visited_file *file, struct error *error)
{
	struct exporter *exporter = context;
	const struct xattr_set *set = NULL;
	struct arena scratch = {0};
	const char *link = NULL;

	if (S_ISSOCK(file->inode->mode))
		monitor_warn(exporter->monitor, "%s: left out, because tar cannot hold a socket",
		             file->path);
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

static int visit_all(struct exporter *exporter, visit_function *visit, struct error *error)
{
	const struct visited_file *top = &exporter->top;

	inode_map_free(&exporter->first_names);
	arena_free(&exporter->names);
	if (visit(exporter, top, error) < 0)
		return fail_in(error, "%s", top->path);
	if (!S_ISDIR(top->inode->mode))
		return 0;
	return walk_files(exporter->fs, top->inode, top->path, true, visit, exporter, error);
}

static int describe_archive(void *context, struct stream *stream, struct error *error)
{
	struct exporter *exporter = context;

	exporter->stream = stream;
	if (visit_all(exporter, preview_file, error) < 0 ||
	    visit_all(exporter, export_file, error) < 0)
		return -1;
	return stream_append(stream, ZEROS, sizeof(ZEROS), error);
}

int export_files(struct filesystem *fs, const struct inode *top, const char *name, int fd,
                 unsigned jobs, const struct monitor *monitor, struct error *error)
{
	struct exporter exporter = {
		.fs = fs,
		.monitor = monitor,
		.top = {.path = S_ISDIR(top->mode) ? "./" : name, .inode = top}};
	const struct stream_request request = {describe_archive, &exporter, fd, "the archive",
	                                       jobs};
	const int result = write_stream(fs, &request, error);

	inode_map_free(&exporter.first_names);
	arena_free(&exporter.names);
	free(exporter.directory_path.items);
	extent_map_free(&exporter.map);
	free(exporter.extents.items);
	free(exporter.header.items);
	return result;
}
