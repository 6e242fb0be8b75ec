#include "source/directory/host_xattrs.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "host/directory_cursor.h"
#include "host/xattrs.h"
#include "tree/xattr.h"

static int read_value(struct host_xattrs *buffers, const char *path, const char *name,
                      struct error *error)
{
	if (array_reserve(&buffers->values, HOST_XATTR_ROOM, error) < 0)
		return -1;

	uint8_t *value = buffers->values.items + buffers->values.count;
	const ssize_t size = host_get_xattr(path, name, value);

if (size < 0 && errno == ENODATA)
		return 0;
	if (size < 0) {
		fail_on_listed(error, errno, "read");
		return fail_in(error, "xattr '%s'", name);
	}
	buffers->values.count += (size_t)size;
	return array_append(buffers, error, (struct xattr){.name = name, .size = (uint32_t)size});
}

/* The rule that drops an access ACL takes the group's permissions from it. */
static bool is_needed(const struct selection *selection, const char *name)
{
	return !selection_omits_xattr(selection, name) || strcmp(name, ACCESS_ACL_XATTR) == 0;
}

int host_xattrs_read(struct host_xattrs *buffers, const char *path,
                     const struct selection *selection, struct arena *arena, struct node *node,
                     struct error *error)
{
	if (!buffers->names && !(buffers->names = malloc(HOST_XATTR_ROOM + 1)))
		return fail_memory(error);

	const ssize_t size = host_list_xattrs(path, buffers->names, buffers->last_had_names);

	buffers->last_had_names = size > 0;
if (size == 0)
		return 0;
	if (size < 0)
		return fail_on_listed(error, errno, "list its xattrs");
	buffers->names[size] = '\0';
	buffers->count = buffers->values.count = 0;
	for (const char *name = buffers->names; name < buffers->names + size;
	     name += strlen(name) + 1)
		if (is_needed(selection, name) && read_value(buffers, path, name, error) < 0)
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

void host_xattrs_free(struct host_xattrs *buffers)
{
	free(buffers->items);
	free(buffers->names);
	free(buffers->values.items);
}
