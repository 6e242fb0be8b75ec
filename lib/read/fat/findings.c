#include "base/reverse_path.h"
#include "read/fat/parts.h"
#include "read/filesystem.h"

PRINTF_LIKE(4, 0)
static int report(struct fat_scan *scan, const char *structure, const char *path,
                  const char *format, va_list arguments)
{
	struct error text;

	error_vset(&text, ERROR_FAILED, 0, format, arguments);
	if (scan->function &&
	    scan->function(scan->context,
	                   &(struct xfspack_finding){structure, path, text.message, 0}))
		return fail_cancelled(scan->error);
	return ++scan->findings < XFSPACK_MAX_FINDINGS ? 0 : -1;
}

int fat_report(struct fat_scan *scan, const char *structure, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);

	const int result = report(scan, structure, NULL, format, arguments);

	va_end(arguments);
	return result;
}

/* NULL if it is too long. */
static const char *path_of(const struct fat_node *node, struct reverse_path *path)
{
	reverse_path_init(path);
	for (; node->name; node = (const struct fat_node *)node->node.parent)
		if (!reverse_path_prepend(path, node->name))
			return NULL;
	return reverse_path_prepend(path, "/") ? path->start : NULL;
}

int fat_report_at(struct fat_scan *scan, const struct fat_node *node, const char *format, ...)
{
	struct reverse_path path;
	va_list arguments;

	va_start(arguments, format);

	const int result = report(scan, S_ISDIR(node->node.mode) ? "directory" : "file",
	                          path_of(node, &path), format, arguments);

	va_end(arguments);
	return result;
}
