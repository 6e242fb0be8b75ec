#include "source/directory/host_xattrs.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/xattr.h>

#include "tree/host.h"
#include "tree/xattr.h"

/* Linux allocates as much as it is offered, so the first offer is small. */
enum {
	USUAL_SIZE = 1024,
	LARGEST_SIZE = 64 * 1024,
};

static int read_value(struct host_xattrs *buffers, const char *path, const char *name,
                      struct error *error)
{
	if (array_reserve(&buffers->values, LARGEST_SIZE, error) < 0)
		return -1;

	uint8_t *value = buffers->values.items + buffers->values.count;
	ssize_t size = lgetxattr(path, name, value, USUAL_SIZE);

	if (size < 0 && errno == ERANGE)
		size = lgetxattr(path, name, value, LARGEST_SIZE);
	if (size < 0 && errno == ENODATA)
		return 0;
	if (size < 0) {
		fail_on_listed(error, errno, "read");
		return fail_in(error, "xattr '%s'", name);
	}
	buffers->values.count += (size_t)size;
	return array_append(buffers, error, (struct xattr){.name = name, .size = (uint32_t)size});
}

/* Most files have none, and asking only for the size is cheaper. A labelled tree skips that. */
static ssize_t list_names(struct host_xattrs *buffers, const char *path)
{
	ssize_t size = buffers->last_had_names ? 1 : llistxattr(path, NULL, 0);

	if (size > 0)
		size = llistxattr(path, buffers->names, USUAL_SIZE);
	if (size < 0 && errno == ERANGE)
		size = llistxattr(path, buffers->names, LARGEST_SIZE);
	buffers->last_had_names = size > 0;
	return size;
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
	if (!buffers->names && !(buffers->names = malloc(LARGEST_SIZE + 1)))
		return fail_memory(error);

	const ssize_t size = list_names(buffers, path);

	if (size == 0 || (size < 0 && errno == ENOTSUP))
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
