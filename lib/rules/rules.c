#include "rules/rules.h"

#include <stdlib.h>

#include "host/text_file.h"
#include "rules/acl_names.h"
#include "rules/labels.h"
#include "rules/owner_names.h"
#include "rules/times.h"

static void warn_of_foreign_lines(const struct rules *rules, const struct monitor *monitor)
{
	for (size_t i = 0; i < rules->foreign_lines.count; i++)
		monitor_warn(monitor, FOREIGN_LINE_WARNING, rules->foreign_lines.items[i].file,
		             rules->foreign_lines.items[i].number);
}

static int imply_mount_points(const struct rules *rules, struct tree *tree, struct error *error)
{
	if (rules->mount_points.count > 0 && tree_begin_source(tree, NULL, error) < 0)
		return -1;
	for (size_t i = 0; i < rules->mount_points.count; i++) {
		const char *path = rules->mount_points.items[i];
		struct node *directory;
		struct place place;

		if (tree_find_real_directory(tree, path, &directory, error) < 0 ||
		    path_resolve(tree, path, RESOLVE_IMPLY | RESOLVE_ENTER, &place, error) < 0)
			return fail_in(error, "--part %s", path);
	}
	return 0;
}

static int apply_owners(const struct rules *rules, struct tree *tree, const struct monitor *monitor,
                        struct error *error)
{
	struct set_id_programs programs = {0};
	int result = tree_replace_owners(tree, &rules->owners, &programs, error);

	for (size_t i = 0; result == 0 && i < rules->device_tables.count; i++)
		result = device_table_apply(&rules->device_tables.items[i], tree, error);
	if (result == 0)
		result = report_set_id_programs(&programs, monitor, error);
	free(programs.items);
	return result;
}

int rules_apply(const struct rules *rules, struct tree *tree, const char *temporary_directory,
                struct monitor *monitor, struct error *error)
{
	warn_of_foreign_lines(rules, monitor);
	tree_sort_owner_names(tree);
	if (selection_apply(&rules->selection, tree, error) < 0 ||
	    imply_mount_points(rules, tree, error) < 0 ||
	    tree_translate_owners(tree, &rules->owners, error) < 0 ||
	    tree_resolve_owner_names(tree, &rules->owners, error) < 0 ||
	    tree_resolve_acl_names(tree, error) < 0)
		return -1;
	if (apply_owners(rules, tree, monitor, error) < 0)
		return -1;
	if (rules->id_offset && tree_shift_ids(tree, rules->id_offset, error) < 0)
		return -1;
	if (rules->file_contexts &&
	    tree_apply_labels(tree, rules->file_contexts, temporary_directory, monitor, error) < 0)
		return -1;
	if (rules->has_mtime)
		return tree_set_times(tree, rules->mtime, error);
	return rules->has_epoch ? tree_clamp_times(tree, rules->epoch, error) : 0;
}

struct timestamp rules_implied_time(const struct rules *rules)
{
	return rules->has_epoch ? (struct timestamp){rules->epoch, 0} : rules->implied_time;
}

void rules_free(struct rules *rules)
{
	selection_free(&rules->selection);
	free(rules->mount_points.items);
	owner_rules_free(&rules->owners);
	for (size_t i = 0; i < rules->device_tables.count; i++)
		device_table_free(&rules->device_tables.items[i]);
	free(rules->device_tables.items);
	free(rules->foreign_lines.items);
}
