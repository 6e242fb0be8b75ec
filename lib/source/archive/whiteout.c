#include "source/archive/whiteout.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "tree/layer.h"

#define WHITEOUT_PREFIX ".wh."
#define BOOKKEEPING_PREFIX ".wh..wh."
#define OPAQUE_MARKER ".wh..wh..opq"

/* The first component that begins with the prefix of whiteouts, or NULL. */
static const char *find_whiteout(const char *path)
{
	for (const char *at = path; (at = strstr(at, WHITEOUT_PREFIX)); at++)
		if (at == path || at[-1] == '/')
			return at;
	return NULL;
}

bool is_whiteout(const char *path)
{
	return find_whiteout(path) != NULL;
}

int apply_whiteout(struct tree *tree, const char *path, struct error *error)
{
	const char *marker = find_whiteout(path);
	const size_t length = strcspn(marker, "/");
	const bool is_last = marker[length + strspn(marker + length, "/")] == '\0';
	const bool is_opaque =
		length == strlen(OPAQUE_MARKER) && memcmp(marker, OPAQUE_MARKER, length) == 0;
	const char *name = marker + strlen(WHITEOUT_PREFIX);
	const size_t name_length = is_opaque ? 0 : length - strlen(WHITEOUT_PREFIX);
	char *hidden;

	/* Old layers hold the private files of AUFS, which are no part of any image. */
	if (!is_opaque && starts_with(marker, BOOKKEEPING_PREFIX))
		return 0;
	if (!is_last)
		return fail_with(error, "the member lies below a whiteout");
	if (!is_opaque && name_length <= 2 && strspn(name, ".") == name_length)
		return fail_with(error, "the whiteout names no file");
	if (asprintf(&hidden, "%.*s%.*s", (int)(marker - path), path, (int)name_length, name) < 0)
		return fail_memory(error);

	const int result = is_opaque ? layer_make_opaque(tree, hidden, error)
	                             : layer_add_whiteout(tree, hidden, error);

	free(hidden);
	return result;
}
