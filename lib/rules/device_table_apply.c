/* Makes and changes the entries that a device table lists. */
#include "rules/device_table.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "rules/accounts.h"
#include "rules/capability.h"
#include "tree/walk.h"
#include "tree/xattr.h"

struct application {
	struct tree *tree;
	struct accounts accounts;
	const struct table_row *row;
	uint32_t uid; /* of the row, or TABLE_KEEP */
	uint32_t gid;
	struct node *file; /* what |xattr lines apply to; NULL for an optional one that is absent */
	struct capabilities capabilities;
};

static int change_node(const struct application *state, struct node *node, struct error *error)
{
	if (state->uid != TABLE_KEEP)
		node->uid = state->uid;
	if (state->gid != TABLE_KEEP)
		node->gid = state->gid;
	if (state->row->mode == TABLE_KEEP)
		return 0;
	return node_set_permissions(&state->tree->arena, node, (uint16_t)state->row->mode, error);
}

static int change_visited(void *context, struct visit *visit, struct error *error)
{
	return change_node(context, visit->node, error);
}

static int add_node(const struct application *state, const char *path, uint16_t mode,
                    uint32_t minor, struct error *error)
{
	struct node *node = tree_new_node(state->tree, mode, error);

	if (!node)
		return -1;
	node->mtime = state->tree->implied_time;
	if (S_ISCHR(mode) || S_ISBLK(mode)) {
		node->device.major = state->row->major;
		node->device.minor = minor;
	}
	return change_node(state, node, error) < 0 ? -1 : tree_put(state->tree, path, node, error);
}

static int add_special(const struct application *state, const char *path, uint32_t minor,
                       struct error *error)
{
	const char letter = state->row->type;
	const uint16_t type = letter == 'c'   ? S_IFCHR
	                      : letter == 'b' ? S_IFBLK
	                      : letter == 'p' ? S_IFIFO
	                                      : S_IFSOCK;
	struct node *old;

	if (tree_find(state->tree, path, &old, error) < 0)
		return -1;
	if (old && S_ISDIR(old->mode))
		return fail_with(error, "a directory is in its place");
	return add_node(state, path, type | 0600, minor, error);
}

static int add_range(const struct application *state, struct error *error)
{
	const struct table_row *row = state->row;
	const size_t room = strlen(row->text) + sizeof("18446744073709551615");
	char *path = allocate_zeroed(room, 1, error);
	int result = path ? tree_check_room(state->tree, row->count, error) : -1;

	for (uint32_t i = 0; result == 0 && i < row->count; i++) {
		snprintf(path, room, "%s%" PRIu64, row->text, (uint64_t)row->start + i);
		result = add_special(state, path, row->minor + i * row->increment, error);
	}
	free(path);
	return result;
}

static int change_file(struct application *state, struct error *error)
{
	if (tree_follow(state->tree, state->row->text, &state->file, error) < 0)
		return -1;
	if (state->file && S_ISREG(state->file->mode)) {
		node_get_capabilities(state->file, &state->capabilities);
		return change_node(state, state->file, error);
	}
	if (state->row->type == 'f')
		return fail_with(error, state->file
		                                ? "is not a regular file"
		                                : "no source has this file; type F would skip it");
	state->file = NULL;
	return 0;
}

static int change_symlink(const struct application *state, struct error *error)
{
	struct node *node;

	if (tree_find(state->tree, state->row->text, &node, error) < 0)
		return -1;
	if (!node || !S_ISLNK(node->mode))
		return fail_with(error, node ? "is not a symlink" : "no source has this symlink");
	return change_node(state, node, error);
}

static int change_directory(struct application *state, struct error *error)
{
	const struct table_row *row = state->row;
	struct node *named;
	struct node *node;

	if (tree_find(state->tree, row->text, &named, error) < 0 ||
	    tree_follow(state->tree, row->text, &node, error) < 0)
		return -1;
	if (row->type == 'r')
		return node ? tree_walk(state->tree, node, change_visited, state, error)
		            : fail_with(error, "no source has this directory");
	if (!named)
		return add_node(state, row->text, S_IFDIR | 0755, 0, error);
	if (!node || !S_ISDIR(node->mode))
		return fail_with(error, "exists, and is not a directory");
	return change_node(state, node, error);
}

static int find_owner(struct application *state, enum account_kind kind, const char *name,
                      uint32_t *id, struct error *error)
{
	*id = TABLE_KEEP;
	return name ? accounts_find(&state->accounts, kind, name, id, error) : 0;
}

static int apply_entry(struct application *state, struct error *error)
{
	const struct table_row *row = state->row;

	if (find_owner(state, ACCOUNT_USER, row->user, &state->uid, error) < 0 ||
	    find_owner(state, ACCOUNT_GROUP, row->group, &state->gid, error) < 0)
		return -1;
	if (row->type == 'f' || row->type == 'F')
		return change_file(state, error);
	if (row->type == 'l')
		return change_symlink(state, error);
	if (row->type == 'd' || row->type == 'r')
		return change_directory(state, error);
	return row->count ? add_range(state, error)
	                  : add_special(state, row->text, row->minor, error);
}

/* The clauses for one file accumulate. Only the final sets must be valid for a file. */
static int apply_clause(struct application *state, bool is_last, struct error *error)
{
	if (!state->file)
		return 0;
	if (capabilities_apply_clause(&state->capabilities, state->row->text, error) < 0)
		return -1;
	return is_last ? node_set_capabilities(&state->tree->arena, state->file,
	                                       &state->capabilities, error)
	               : 0;
}

int device_table_apply(const struct device_table *table, struct tree *tree, struct error *error)
{
	struct application state = {.tree = tree, .accounts.tree = tree};
	int result = tree_begin_source(tree, table->file.name, error);

	for (size_t i = 0; result == 0 && i < table->count; i++) {
		const struct table_row *row = state.row = &table->items[i];

		if (row->type == 'x')
			result = apply_clause(&state, i + 1 == table->count || row[1].type != 'x',
			                      error);
		else
			result = apply_entry(&state, error);
		if (result < 0)
			error_prefix(error, "%s:%zu: %s", table->file.name, row->line, row->text);
	}
	accounts_free(&state.accounts);
	return result;
}
