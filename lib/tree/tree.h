/* The file tree in memory. Sources add to it, rules change it, and sealing fixes its order. */
#pragma once

#include "base/arena.h"
#include "base/array.h"
#include "base/loss.h"
#include "format/disk/quota.h"
#include "tree/node.h"

enum {
	MAX_TREE_DEPTH = 4096
};

/* What a directory does to an existing directory or symlink of the same name. */
enum overlay_rule {
	/* As in tar: it gives a directory its metadata, and replaces a symlink. */
	OVERLAY_REPLACE,
	/*
	 * As in dpkg: a directory that an earlier source listed keeps its metadata, and an earlier
	 * source's symlink to a directory stays and is followed.
	 */
	OVERLAY_KEEP_DIRECTORIES,
	/* As OVERLAY_REPLACE, in a layer that may have whiteouts. */
	OVERLAY_LAYER,
};

struct tree_source {
	const char *name; /* for messages, or NULL */
	bool lists_root;
	bool names_its_files;     /* one by one, so none may be left out for being the output */
	bool gives_symlink_modes; /* otherwise they are 0777, as Linux makes them */
	uint32_t root_uid;        /* as it listed them, whether or not they were kept */
	uint32_t root_gid;
};

/* An owner that a source gave by name, which a rule looks up. Either name may be NULL. */
struct owner_names {
	struct node *node;
	const char *user;
	const char *group;
	uint32_t source; /* a later one may give a directory another owner */
};

/* The directory from which the current source's paths start. */
struct tree_top {
	struct node *directory;
	unsigned depth;
	const char *path;   /* as the user gave it, normalized; "" for the root */
	bool is_redirected; /* that path leads through a symlink */
};

struct tree {
	struct arena arena;
	struct node *root;
	const struct tree
		*whole; /* what it is a part of, which has its sources and origins; or NULL */
	struct tree_top top;
	struct timestamp implied_time; /* of directories that no source lists */
	uint64_t max_entries;
	uint64_t listed; /* what counts against max_entries, replaced entries too */
	uint32_t layer;  /* counts the sources and container layers so far */
	enum overlay_rule rule;
	uint64_t hash_seed;
	bool has_acl_names;
	bool has_image_source;
	/* Of a first source that is an image, and is not placed below the root; else zeroed. */
	const struct disk_superblock *root_image;
	struct quota_limits quota_limits[QUOTA_KINDS];
	struct {
		ARRAY_OF(struct owner_names);
	} owner_names;
	struct {
		ARRAY_OF(const struct content_origin *);
	} origins;
	struct {
		ARRAY_OF(struct reservation);
	} reservations; /* those that count blocks or sectors */
	struct {
		ARRAY_OF(struct hidden_entry);
	} hidden; /* the directories and symlinks that the current layer has replaced or removed */
	struct {
		ARRAY_OF(struct whiteout);
	} late_whiteouts; /* those that wait for the end of the current layer */
	struct {
		ARRAY_OF(struct tree_source);
	} sources;
	struct {
		ARRAY_OF(struct directory *);
	} grown; /* the directories that hold memory outside the arena */

	/*
	 * Once sealed: every node once. The root is first. Then come the children of each directory
	 * together, in order of name, and the directories in depth-first order.
	 */
	struct node **nodes;
	uint32_t node_count;
	uint64_t entry_count; /* names, the root included */
	struct loss dropped_xattrs;
};

/* Makes a tree that holds an implied root. tree_free() is safe on a zeroed or failed one. */
int tree_init(struct tree *tree, struct timestamp implied_time, uint64_t max_entries,
              struct error *error);
void tree_free(struct tree *tree);

/* Begins the next source, under OVERLAY_REPLACE. Errors about its nodes begin with the name. */
int tree_begin_source(struct tree *tree, const char *name, struct error *error);

/*
 * Makes this directory, which is implied if it is missing, the root of the current source. The path
 * is normalized, and must outlive the tree.
 */
int tree_set_top(struct tree *tree, const char *path, struct error *error);

/* Paths start from the root again. */
void tree_reset_top(struct tree *tree);

/* Fails if this many more entries would pass max_entries. */
int tree_check_room(const struct tree *tree, uint64_t entries, struct error *error);

/* A node that is in no directory yet, zeroed apart from its mode. Counts against max_entries. */
struct node *tree_new_node(struct tree *tree, uint16_t mode, struct error *error);

/*
 * Paths are relative to the top, with or without a leading slash, and ".." in them is an error.
 * Symlinks before the last component resolve inside the tree. Errors do not repeat the path.
 */

/*
 * Gives the node this name, as extracting would: missing parents are implied, and what had the name
 * is replaced, except that directories merge by the tree's overlay rule. A node that is not a
 * directory may be put many times, which makes hard links.
 */
int tree_put(struct tree *tree, const char *path, struct node *node, struct error *error);

/* Sets *node to what has this name, or to NULL. A symlink at the end is not followed. */
int tree_find(struct tree *tree, const char *path, struct node **node, struct error *error);

/* As tree_find(), but follows a symlink at the end. */
int tree_follow(struct tree *tree, const char *path, struct node **node, struct error *error);

/*
 * Overlays the top with a directory that was built apart from the tree, as if each of its entries
 * were put. Its entries lie in the arena, in order, and its subdirectories know their parents.
 */
int tree_merge(struct tree *tree, struct node *directory, struct error *error);

/* Takes the node of this name out of the tree. Sets *node to it, or to NULL if there is none. */
int tree_take(struct tree *tree, const char *path, struct node **node, struct error *error);

/* Gives a node from tree_take() a new name, in place of whatever has that name. */
int tree_put_back(struct tree *tree, const char *path, struct node *node, struct error *error);

/* Notes the names of a node of the current source. They are copied. */
int tree_name_owner(struct tree *tree, struct node *node, const char *user, const char *group,
                    struct error *error);

/* The tree will check the origin, and free it with itself; after a failure it is freed at once. */
int tree_add_origin(struct tree *tree, const struct content_origin *origin, struct error *error);

/* Fails if an origin has changed since it was added. */
int tree_check_origins(const struct tree *tree, struct error *error);

/*
 * Sorts, counts and lists the nodes, and drops or refuses what no XFS can hold. After a change, the
 * tree must be sealed again.
 */
int tree_seal(struct tree *tree, struct error *error);

/* Puts the name of the node's source, if it has one, before the error's message. Returns -1. */
int fail_in_source(struct error *error, const struct tree *tree, const struct node *node);

/* Puts the path of a sealed node before the error's message. Returns -1. */
int fail_at_node(struct error *error, const struct node *node);

/* The same for one name in a sealed directory, which need not be the first of its node. */
int fail_at_name(struct error *error, const struct node *directory, const char *name);
