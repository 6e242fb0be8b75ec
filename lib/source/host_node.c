#include "source/host_node.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "tree/xattr.h"

static int read_target(struct node *node, const struct host_entry *entry, struct arena *arena,
                       struct error *error)
{
	char target[PATH_MAX];
	const ssize_t length = host_entry_read_link(entry, target, sizeof(target));

	if (length < 0)
		return fail_on_listed(error, errno == EINVAL ? ELOOP : errno, "read the symlink");
	node->target = arena_copy(arena, target, (size_t)length);
	return node->target ? 0 : fail_memory(error);
}

int node_from_host(struct node *node, const struct host_entry *entry,
                   const struct listed_directory *directory, struct arena *arena,
                   struct error *error)
{
	const struct stat *status = &entry->stat;

	node->mode = (uint16_t)status->st_mode;
	node->flags = (uint16_t)((entry->is_immutable ? NODE_IMMUTABLE : 0) |
	                         (entry->is_append_only ? NODE_APPEND_ONLY : 0) |
	                         (entry->is_no_dump ? NODE_NO_DUMP : 0));
	node->uid = status->st_uid;
	node->gid = status->st_gid;
	node->mtime = (struct timestamp){status->st_mtim.tv_sec, (uint32_t)status->st_mtim.tv_nsec};
	if (S_ISREG(node->mode))
		node->content = host_file_content(directory, entry->name, status);
	if (S_ISCHR(node->mode) || S_ISBLK(node->mode)) {
		node->device.major = major(status->st_rdev);
		node->device.minor = minor(status->st_rdev);
	}
	return S_ISLNK(node->mode) ? read_target(node, entry, arena, error) : 0;
}

static int read_value(struct xattr_buffers *buffers, const struct host_entry *entry,
                      const char *name, struct error *error)
{
	if (array_reserve(&buffers->values, HOST_XATTR_ROOM, error) < 0)
		return -1;

	uint8_t *value = buffers->values.items + buffers->values.count;
	const ssize_t size = host_entry_get_xattr(entry, name, value);

	if (size < 0 && errno == ENODATA)
		return 0;
	if (size < 0) {
		fail_on_listed(error, errno, "read");
		return fail_in(error, "xattr '%s'", name);
	}
	buffers->values.count += (size_t)size;
	return array_append(buffers, error, (struct xattr){.name = name, .size = (uint32_t)size});
}

int node_read_host_xattrs(struct node *node, struct host_entry *entry,
                          const struct selection *selection, struct xattr_buffers *buffers,
                          struct arena *arena, struct error *error)
{
	if (!buffers->names && !(buffers->names = malloc(HOST_XATTR_ROOM + 1)))
		return fail_memory(error);

	const ssize_t size = host_entry_list_xattrs(entry, buffers->names, buffers->last_had_names);

	buffers->last_had_names = size > 0;
	if (size == 0)
		return 0;
	if (size < 0)
		return fail_on_listed(error, errno, "list its xattrs");
	buffers->names[size] = '\0';
	buffers->count = buffers->values.count = 0;
	for (const char *name = buffers->names; name < buffers->names + size;
	     name += strlen(name) + 1)
		if (selection_needs_xattr(selection, name) &&
		    read_value(buffers, entry, name, error) < 0)
			return -1;

	/* Only now have the values stopped moving. */
	for (size_t i = 0, at = 0; i < buffers->count; at += buffers->items[i++].size)
		buffers->items[i].value = buffers->values.items + at;
	node->xattrs = buffers->last;
	if (node_set_xattrs(arena, node, buffers->items, buffers->count, error) < 0)
		return -1;
	buffers->last = node->xattrs;
	return 0;
}

void xattr_buffers_free(struct xattr_buffers *buffers)
{
	free(buffers->items);
	free(buffers->names);
	free(buffers->values.items);
}
