#include "disk/fstab.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "disk/types.h"

#define MAX_FSTAB_SIZE MiB

static const struct node *find_file(struct tree *tree, const char *path)
{
	struct node *node;
	struct error ignored;

	return tree_follow(tree, path, &node, &ignored) == 0 && node && S_ISREG(node->mode) ? node
	                                                                                    : NULL;
}

static bool has_mount_unit(struct tree *tree, const char *mount_point)
{
	static const char *const directories[] = {"/etc", "/usr/lib"};
	char path[PATH_MAX];

	for (size_t i = 0; i < COUNT_OF(directories); i++) {
		snprintf(path, sizeof(path), "%s/systemd/system/%s.mount", directories[i],
		         mount_point + 1);
		for (char *slash = path + strlen(directories[i]) + strlen("/systemd/system/");
		     (slash = strchr(slash, '/'));)
			*slash = '-';
		if (find_file(tree, path))
			return true;
	}
	return false;
}

/* Whether the second field of the line is this path, with or without a slash at its end. */
static bool line_mounts(const char *line, const char *path)
{
	line += strspn(line, " \t");
	if (*line == '#')
		return false;
	line += strcspn(line, " \t\n");
	line += strspn(line, " \t");
	return starts_with(line, path) &&
	       strchr(" \t", line[strlen(path) + (line[strlen(path)] == '/')]);
}

static bool fstab_mounts(const char *text, const char *path)
{
	for (const char *line = text; *line; line += *line == '\n') {
		if (line_mounts(line, path))
			return true;
		line = strchrnul(line, '\n');
	}
	return false;
}

int warn_of_unmounted_parts(const struct disk *disk, struct tree *tree,
                            const struct monitor *monitor, struct error *error)
{
	const struct node *fstab = find_file(tree, "/etc/fstab");

	if (!fstab || fstab->content.size > MAX_FSTAB_SIZE)
		return 0;

	char *text = content_read_all(&fstab->content, error);

	for (size_t i = 0; text && i < disk->part_count; i++) {
		const struct part *part = &disk->parts[i];
		const char *path = part->options.path;

		if (part->options.kind == PART_XFS && *path && !part->options.verity &&
		    !part_mounts_itself(&part->options, part->type) && !fstab_mounts(text, path) &&
		    !has_mount_unit(tree, path))
			monitor_warn(monitor,
			             "nothing mounts %s; add 'LABEL=%s %s xfs defaults 0 0' to the "
			             "image's /etc/fstab",
			             path, part->label, path);
	}
	free(text);
	return text ? 0 : -1;
}
